import { readdirSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { askDaemon, serveControl } from "../../../drivers/control/socket";
import { Disk } from "../../../drivers/store/disk";
import { scratchFolder } from "../../support/files";
import { until } from "../../support/processes";

async function serve(folder, name = "first") {
  const server = serveControl(
    new Disk(),
    folder,
    (request) => ({ name, request }),
    (error) => ({ error }),
    () => {},
  );
  onTestFinished(() => server.close());
  await server.claimed.catch(() => {});
  return server;
}

test.each([
  ["a short", "state"],
  ["an over-long", "s".repeat(200)],
])("under %s path it answers, is closed to others, and leaves nothing behind", async (_, name) => {
  const parent = scratchFolder();
  const folder = join(parent, name);
  const server = await serve(folder);
  expect(await askDaemon(folder, { é: 1 })).toEqual({ name: "first", request: { é: 1 } });
  expect(statSync(join(folder, "control.sock")).mode & 0o777).toBe(0o660);
  await server.close();
  expect(readdirSync(parent, { recursive: true })).toEqual([name]);
  await expect(askDaemon(folder, {})).rejects.toThrow(`no daemon is listening on ${folder}/control.sock`);
});

test.each([
  ["{oops\n", "it is not JSON"],
  ["x".repeat(5000), "it is over 4096 bytes"],
])("bad request %# is refused with its cause", async (request, cause) => {
  const folder = scratchFolder();
  await serve(folder);
  const socket = connect(join(folder, "control.sock"));
  socket.write(request);
  expect(JSON.parse(await text(socket)).error).toContain(cause);
});

test("a second daemon does not take the socket until the first daemon ends", async () => {
  const folder = scratchFolder();
  const first = await serve(folder);
  const second = await serve(folder, "second");
  await expect(second.claimed).rejects.toThrow("another daemon");
  await until(() => second.problem());
  expect(second.problem()).toMatch(/another daemon/);
  expect(await askDaemon(folder, 1)).toMatchObject({ name: "first" });
  await first.close();
  await until(() => second.problem() === null);
  expect(await askDaemon(folder, 1)).toMatchObject({ name: "second" });
});
