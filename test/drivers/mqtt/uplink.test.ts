import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { startUplink } from "../../../drivers/mqtt/uplink";
import { scratchFile } from "../../support/files";
import { startMosquitto, subscribe } from "../../support/mosquitto";
import { needs } from "../../support/needs";
import { freePort, until } from "../../support/processes";

function uplinkTo(url) {
  const problems = [];
  const farewell = { topic: "t/status", payload: '"offline"' };
  const uplink = startUplink({
    url,
    clientId: "test",
    farewell,
    onState: (_, problem) => problem && problems.push(problem),
  });
  onTestFinished(() => uplink.close());
  return { uplink, problems };
}

const publishedTopics = (broker) =>
  [...broker.output.stderr.matchAll(/Received PUBLISH from test .*?'(.*?)'/g)].map((match) => match[1]);

test("after an outage the newest state goes first, then every event in order", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const port = await freePort();
  const { uplink, problems } = uplinkTo(`mqtt://127.0.0.1:${port}`);
  for (const count of [1, 2, 3]) {
    uplink.enqueue({ topic: `t/event${count}`, payload: "0" });
    uplink.retain({ topic: "t/modes", payload: `${count}` });
  }
  await until(() => problems.length > 0);
  const broker = await startMosquitto(port);
  await until(() => publishedTopics(broker).length === 4);
  expect(publishedTopics(broker)).toEqual(["t/modes", "t/event1", "t/event2", "t/event3"]);

  await broker.stop("SIGKILL");
  const { received } = await subscribe(await startMosquitto(port));
  await until(() => received("modes").length > 0);
  expect(received("modes")).toEqual([3]);
});

test("a refused password is reported without being shown, and tried again; the right one connects", async ({
  skip,
}) => {
  needs(skip, "mosquitto", "mosquitto_passwd");
  const passwords = scratchFile("passwords", "");
  execFileSync("mosquitto_passwd", ["-b", passwords, "site", "p@ss:w/rd"], { stdio: "pipe" });
  const { port } = await startMosquitto(undefined, `password_file ${passwords}`);
  const refused = uplinkTo(`mqtt://site:hunter2@127.0.0.1:${port}`);
  await until(() => refused.problems.length >= 2);
  expect(refused.problems[0]).toMatch(/Not authorized/);
  expect(refused.problems.join()).not.toContain("hunter2");
  await refused.uplink.close();

  const { uplink } = uplinkTo(`mqtt://site:${encodeURIComponent("p@ss:w/rd")}@127.0.0.1:${port}`);
  expect(await until(() => uplink.status().connected)).toBe(true);
});

test("the queue is bounded, and what it drops is counted", async () => {
  const { uplink } = uplinkTo(`mqtt://127.0.0.1:${await freePort()}`);
  for (let count = 0; count < 2500; count++) uplink.enqueue({ topic: "t/events", payload: "0" });
  expect(uplink.status()).toEqual({ connected: false, queuedEvents: 2000, droppedEvents: 500 });
});
