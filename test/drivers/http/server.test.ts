import { get } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { serveHttp } from "../../../drivers/http/server";
import { freePort } from "../../support/processes";

async function served(token) {
  const port = await freePort();
  const failing = () => {
    throw new Error("broken");
  };
  const routes = new Map([
    ["/api/x", () => ({ body: { v: 1 } })],
    ["/api/broken", failing],
  ]);
  const server = serveHttp(routes, { host: "127.0.0.1", port, token, onProblem: () => {} });
  onTestFinished(() => server.close());
  await new Promise((resolve) => setImmediate(resolve));
  return (path, options = {}) =>
    new Promise((resolve, reject) =>
      get({ host: "127.0.0.1", port, path, agent: false, ...options }, (response) =>
        resolve(response.resume().statusCode),
      ).on("error", reject),
    );
}

test("without a token it answers only to this machine's own names, and only reads", async () => {
  const ask = await served(null);
  expect(await ask("/api/broken")).toBe(500);
  expect(await ask("/api/x?any=1")).toBe(200);
  expect(await ask("/api/x", { headers: { host: "127.0.0.1.example:80" } })).toBe(403);
  expect(await ask("/api/x", { method: "POST" })).toBe(405);
  expect(await ask("/constructor")).toBe(404);
});

test("with a token it answers only to that", async () => {
  const ask = await served("0123456789abcdef");
  expect(await ask("/api/x")).toBe(401);
  expect(await ask("/api/x", { headers: { authorization: "Bearer 0123456789abcdeg" } })).toBe(401);
  expect(await ask("/api/x", { headers: { authorization: "Bearer 0123456789abcdef", host: "hub.example" } })).toBe(200);
});
