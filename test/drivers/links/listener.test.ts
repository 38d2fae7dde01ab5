import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { keepListening } from "../../../drivers/links/listener";
import { until } from "../../support/processes";

async function onBusyPort() {
  const holder = createServer();
  await once(holder.listen(0, "127.0.0.1"), "listening");
  const [server, problems, { port }] = [createServer(), [], holder.address()];
  const listener = keepListening(
    server,
    () => void server.listen(port, "127.0.0.1"),
    (problem) => problems.push(problem),
  );
  // The first failure takes a different code path from the failures of retries.
  await until(() => problems.length === 2);
  expect(listener.problem()).toContain("EADDRINUSE");
  return { holder, server, listener };
}

test("a port that stays busy through several attempts is taken once it is free", async () => {
  const { holder, server, listener } = await onBusyPort();
  holder.close();
  await until(() => listener.problem() === null);
  expect([server.listening, server.listenerCount("listening")]).toEqual([true, 0]);
  await listener.close();
});

test("a listener that never got its port still closes", async () => {
  const { holder, server, listener } = await onBusyPort();
  await listener.close();
  holder.close();
  expect(server.listening).toBe(false);
});

test("a call that throws is tried again", async () => {
  const server = createServer();
  let calls = 0;
  const listen = () => {
    if (++calls === 1) throw new Error("no such folder");
    server.listen(0, "127.0.0.1");
  };
  const listener = keepListening(server, listen, () => {});
  await until(() => server.listening && listener.problem() === null);
  expect([calls, server.listenerCount("listening")]).toEqual([2, 0]);
  await listener.close();
});
