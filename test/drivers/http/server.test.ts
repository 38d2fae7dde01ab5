import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { serveHttp } from "../../../drivers/http/server";
import { freePort, until } from "../../support/processes";

const TOKEN = "0123456789abcdef";
const authorization = `Bearer ${TOKEN}`;
const OPEN = { token: null, guardsReads: false, hosts: [] };

async function served(access) {
  const port = await freePort();
  const failing = () => {
    throw new Error("broken");
  };
  const [read, change] = [vi.fn(() => ({ body: { v: 1 } })), vi.fn(({ body }) => ({ body }))];
  const routes = new Map([
    ["/", () => ({ type: "text/html", bytes: Buffer.from("the page") })],
    ["/api/x", read],
    ["/api/large", () => ({ type: "text/plain", bytes: Buffer.alloc(16 << 20) })],
    ["/api/broken", failing],
    ["POST /api/change", change],
  ]);
  const server = serveHttp(routes, { host: "127.0.0.1", port, ...access, onProblem: () => {} });
  onTestFinished(() => server.close());
  await new Promise((resolve) => setImmediate(resolve));
  const ask = (path, { body, ...options } = {}) =>
    new Promise((resolve, reject) =>
      request({ host: "127.0.0.1", port, path, agent: false, ...options }, (response) =>
        resolve(response.resume().statusCode),
      )
        .on("error", reject)
        .end(body),
    );
  const post = (body, headers = { authorization }) => ask("/api/change", { method: "POST", headers, body });
  const open = () => connect(port, "127.0.0.1").on("error", () => {});
  return { ask, post, open, read, change };
}

test("without a token it answers only to this machine's own names, and only reads", async () => {
  const { ask, post } = await served(OPEN);
  expect(await ask("/api/broken")).toBe(500);
  expect(await ask("/api/x?any=1")).toBe(200);
  expect(await ask("/api/x", { headers: { host: "127.0.0.1.example:80" } })).toBe(403);
  expect(await ask("/api/x", { method: "POST" })).toBe(405);
  expect(await ask("/api/x", { headers: { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" } })).toBe(403);
  expect(await ask("/constructor")).toBe(404);
  expect(await post("{}")).toBe(401);
});

test("with a token that guards reading it answers only requests that have the token", async () => {
  const { ask } = await served({ token: TOKEN, guardsReads: true, hosts: null });
  for (const path of ["/api/x", "/", "/none"]) expect(await ask(path)).toBe(401);
  expect(await ask("/api/x", { headers: { authorization: "Bearer 0123456789abcdeg" } })).toBe(401);
  expect(await ask("/api/x", { headers: { authorization, host: "hub.example" } })).toBe(200);
});

test("beyond loopback it accepts its addresses and its listed names, and refuses other sites' pages", async () => {
  const { ask } = await served({ token: TOKEN, guardsReads: true, hosts: ["gateway.example"] });
  const statusFor = (headers) => ask("/api/x", { headers: { authorization, ...headers } });
  for (const host of ["192.0.2.7:8080", "[2001:db8::1]:8080", "Gateway.Example"])
    expect(await statusFor({ host })).toBe(200);
  expect(await statusFor({ host: "other.example" })).toBe(403);
  expect(await statusFor({ host: "192.0.2.7:8080", origin: "http://192.0.2.7:8080" })).toBe(200);
  for (const origin of ["http://192.0.2.7:81", "https://other.example", "null"])
    expect(await statusFor({ host: "192.0.2.7:8080", origin })).toBe(403);
});

test("a change needs the token and a small JSON body, and a flood of them is refused", async () => {
  const { post, change } = await served({ ...OPEN, token: TOKEN });
  expect(await post("{}", {})).toBe(401);
  expect(await post("{")).toBe(400);
  expect(await post(JSON.stringify("x".repeat(140_000)))).toBe(400);
  expect(change).not.toHaveBeenCalled();
  expect(await post('{"a":1}')).toBe(200);
  await until(async () => (await post("{}")) === 429);
});

test("reads that take too much of the thread's time are refused", async () => {
  const { ask, read } = await served(OPEN);
  read.mockImplementation(() => ({ body: Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000) }));
  expect(await ask("/api/x?1")).toBe(200);
  expect(await ask("/api/x?2")).toBe(429);
});

test("a client that never reads delays no other client, and one that floods a connection loses it", async () => {
  const { ask, open } = await served(OPEN);
  const head = "GET /api/large HTTP/1.1\r\nHost: localhost\r\n\r\n";
  open().pause().write(head);
  const flooding = open().resume();
  const dropped = new Promise((resolve) => flooding.on("close", resolve));
  flooding.write(head.repeat(100));
  expect(await ask("/api/x")).toBe(200);
  await dropped;
});

test("connections past the limit are dropped, and idle ones make room in time", async () => {
  const { ask, open } = await served(OPEN);
  const idle = Array.from({ length: 64 }, open);
  await Promise.all(idle.map((socket) => once(socket, "connect")));
  await expect(ask("/api/x")).rejects.toThrow();
  await until(() => ask("/api/x").catch(() => false));
});
