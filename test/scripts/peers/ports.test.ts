import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { freePort } from "../../../scripts/peers/ports";

test("a port that is handed out can be bound, and is not handed out again while it waits for that", async () => {
  const port = await freePort();
  const others = await Promise.all([freePort(port), freePort(port), freePort(port)]);
  expect(new Set([port, ...others]).size).toBe(4);
  const server = createServer();
  await once(server.listen(port, "127.0.0.1"), "listening");
  expect(server.address()).toMatchObject({ port });
  server.close();
});
