import { execFileSync } from "node:child_process";
import dns from "node:dns";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFile } from "../../support/files";
import { startMosquitto, subscribe } from "../../support/mosquitto";
import { needs } from "../../support/needs";
import { freePort, until } from "../../support/processes";
import { cableTo, uplinkTo } from "../../support/uplink";

const publishedTopics = (broker) =>
  [...broker.output.stderr.matchAll(/Received PUBLISH from test .*?'(.*?)'/g)].map((match) => match[1]);

test("after an outage the newest state goes first, then every event in order", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const port = await freePort();
  const { uplink, problems, enqueue } = await uplinkTo(`mqtt://127.0.0.1:${port}`);
  for (const count of [1, 2, 3]) {
    enqueue("0".repeat(count));
    uplink.retain({ topic: "t/modes", payload: `${count}` });
  }
  await until(() => problems.length > 0);
  const broker = await startMosquitto(port);
  await until(() => publishedTopics(broker).length === 4);
  expect(publishedTopics(broker)).toEqual(["t/modes", ...Array(3).fill("modewatch/ridge/events")]);
  expect(broker.output.stderr.match(/(?<=events', \.\.\. \()\d+/g)).toEqual(["1", "2", "3"]);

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
  const refused = await uplinkTo(`mqtt://site:hunter2@127.0.0.1:${port}`);
  await until(() => refused.problems.length >= 2);
  expect(refused.problems[0]).toMatch(/Not authorized/);
  expect(refused.problems.join()).not.toContain("hunter2");
  await refused.uplink.close();

  const { uplink } = await uplinkTo(`mqtt://site:${encodeURIComponent("p@ss:w/rd")}@127.0.0.1:${port}`);
  expect(await until(() => uplink.status().connected)).toBe(true);
});

test("the queue is bounded, and what it drops is counted", async () => {
  // Seven eighths of the bound are for entries, each of which costs 44 bytes more than its payload.
  const { uplink, enqueue, problems } = await uplinkTo(`mqtt://127.0.0.1:${await freePort()}`, { maxBytes: 16_000 });
  for (let count = 0; count < 250; count++) enqueue("0".repeat(26));
  await until(() => problems.length > 0);
  expect(uplink.status()).toEqual({
    connected: false,
    queuedEvents: 200,
    droppedEvents: 50,
    broker: null,
    queuedHistory: 0,
    droppedHistory: 0,
    thinnedMessages: 0,
    mqttBytes: 0,
    problem: expect.stringContaining("ECONNREFUSED"),
  });
});

test.for([
  ["an event on its way", ["1"]],
  ["nothing to send", []],
])("a link that goes silent with %s is reported, and recovers", async ([, payloads], { skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const broker = await startMosquitto();
  const { received } = await subscribe(broker);
  const cable = await cableTo(broker.port);
  const { uplink, enqueue, said } = await uplinkTo(cable.url, { keepaliveS: 2 });
  await until(() => uplink.status().connected);
  cable.set("silent");
  payloads.forEach(enqueue);
  await until(() => said(/the link is silent: the broker does not acknowledge/));
  expect(uplink.status().queuedEvents).toBe(payloads.length);
  cable.set("up");
  enqueue("2");
  await until(() => received("events").includes(2));
  expect([...new Set(received("events"))]).toEqual([...payloads.map(Number), 2]);
});

test("it fails over down the list, and returns to the first when the other is lost", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const brokers = [await startMosquitto(), await startMosquitto()];
  const [first, second] = [await subscribe(brokers[0]), await subscribe(brokers[1])];
  const cable = await cableTo(brokers[0].port);
  cable.set("down");
  const { uplink, enqueue } = await uplinkTo([cable.url, brokers[1].url]);
  uplink.retain({ topic: "t/alarms", payload: "7" });
  enqueue("1");
  await until(() => second.received("events").length > 0 && uplink.status().queuedEvents === 0);
  expect(uplink.status().broker).toBe(1);
  cable.set("up");
  await brokers[1].stop("SIGKILL");
  enqueue("2");
  await until(() => first.received("events").length > 0);
  expect([first.received("alarms"), first.received("events"), uplink.status().broker]).toEqual([[7], [2], 0]);
});

test.for(["3.1.1", "5"])("every byte of MQTT %s is counted", async (protocolVersion, { skip }) => {
  needs(skip, "mosquitto");
  const cable = await cableTo((await startMosquitto()).port);
  const { uplink, enqueue } = await uplinkTo(cable.url, { access: { protocolVersion } });
  uplink.summarise({ topic: "t/modes", payload: Buffer.alloc(3000) });
  enqueue("1");
  await until(() => uplink.status().queuedEvents === 0);
  expect(cable.bytes()).toBeGreaterThan(3100);
  expect(uplink.status().mqttBytes).toBe(cable.bytes());
});

test.for([
  ["max_packet_size", "3.1.1"],
  ["max_packet_size", "5"],
  ["message_size_limit", "5"],
])(
  "a message over the broker's %s is held back and named, and MQTT %s stays connected",
  async ([key, protocolVersion], { skip }) => {
    needs(skip, "mosquitto", "mosquitto_sub");
    const broker = await startMosquitto(undefined, `allow_anonymous true\n${key} 600`);
    const { received } = await subscribe(broker);
    const { uplink, enqueue } = await uplinkTo(broker.url, { access: { protocolVersion } });
    uplink.retain({ topic: "t/meta", payload: "1".repeat(700) });
    enqueue("1");
    await until(
      () =>
        received("events").length > 0 && /^t.meta is held back: its size is 716 bytes/.test(uplink.status().problem),
    );
    const connections = () => broker.output.stderr.match(/New client connected.* as test/g).length;
    const before = connections();
    uplink.retain({ topic: "t/meta", payload: "2".repeat(710) });
    uplink.summarise({ topic: "t/health", payload: "3".repeat(900) });
    enqueue("2");
    await until(() => received("events").includes(2));
    uplink.retain({ topic: "t/meta", payload: "4" });
    uplink.summarise({ topic: "t/health", payload: "5" });
    await until(() => received("health").length > 0 && uplink.status().problem === null);
    expect([received("meta"), connections()]).toEqual([[4], before]);
  },
);

test("a broker with a slow handshake is reached, though its name has a second address that refuses", async ({
  skip,
}) => {
  needs(skip, "mosquitto");
  const broker = await startMosquitto();
  // A stopped broker's full queue of connections drops the first SYN, and the kernel repeats it after a second.
  broker.signal("SIGSTOP");
  const queued = Array.from({ length: 110 }, () => connect(broker.port, "127.0.0.1").on("error", () => {}));
  await until(() => queued.filter(({ connecting }) => !connecting).length >= 100);
  const addresses = ["127.0.0.1", "127.0.0.2"].map((address) => ({ address, family: 4 }));
  const lookup = vi
    .spyOn(dns, "lookup")
    .mockImplementation((_name, _options, found) => setImmediate(found, null, addresses));
  onTestFinished(() => lookup.mockRestore());
  const { uplink, problems } = await uplinkTo(`mqtt://broker.test:${broker.port}`);
  await sleep(400);
  for (const socket of queued) socket.destroy();
  broker.signal("SIGCONT");
  await until(() => uplink.status().connected);
  expect([problems, lookup.mock.calls.length]).toEqual([[], 1]);
});

test.for(["3.1.1", "5"])("a huge retained command holds up no event in MQTT %s", async (protocolVersion, { skip }) => {
  needs(skip, "mosquitto", "mosquitto_pub");
  const broker = await startMosquitto();
  const file = scratchFile("huge", Buffer.alloc(5e6));
  execFileSync("mosquitto_pub", ["-h", "127.0.0.1", "-p", `${broker.port}`, "-q", "1", "-r", "-t", "in", "-f", file]);
  const inbox = { topic: "in", onMessage: vi.fn() };
  const { uplink, enqueue, problems } = await uplinkTo(broker.url, { access: { protocolVersion }, inbox });
  enqueue("1");
  await until(() => uplink.status().queuedEvents === 0);
  expect(inbox.onMessage).not.toHaveBeenCalled();
  expect(uplink.status().mqttBytes).toBeLessThan(1e6);
  expect(problems).toEqual(protocolVersion === "5" ? [] : [expect.stringContaining("a packet of over 65536 bytes")]);
});
