import { randomBytes } from "node:crypto";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { configSchema } from "../../config/schema";
import { sparingly } from "../../daemon/gateway/log/sparing-log";
import { startPublisher } from "../../daemon/gateway/uplink/publisher";
import { startUplink } from "../../drivers/mqtt/uplink";
import { crashTrial, judge } from "../../scripts/uplink-trial/crashes";
import { after, oscillationAlarm } from "../support/alarms";
import { scratchFile, scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs } from "../support/needs";
import { until } from "../support/processes";
import { PEERS, startShippedBroker } from "../support/secure-broker";
import { openedState } from "../support/state";
import { cableTo } from "../support/uplink";

const deadStream = async () => ({
  sources: [{ url: (await linkOver("tcp"))[0] }],
  alarms: { lostData: { onDelayS: 4 } },
});

test("after 24 hours cut off, with a restart, the present comes first, then every event, then thinned modes", async ({
  skip,
}) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const broker = await startMosquitto(undefined, "allow_anonymous true\nmax_queued_messages 0");
  const { messages, received } = await subscribe(broker);
  const cable = await cableTo(broker.port);
  cable.set("down");
  const mqtt = { url: cable.url, backlog: { bytesPerS: 1e6 } };
  const config = configSchema.parse({ site: "ridge", stateDir: scratchFolder(), ...(await deadStream()), mqtt });
  const events = [];
  let publisher = null;
  for (const startS of [0, 43_200]) {
    await publisher?.close();
    const state = await openedState(config.stateDir, config.mqtt, expect.unreachable);
    publisher = startPublisher(config, {
      connect: startUplink,
      outbox: state.outbox,
      nextOrder: () => [state.run, 1],
      log: sparingly(pino({ level: "silent" })),
    });
    let seq = state.lastEventSeq;
    for (let time = startS; time < startS + 43_200; time += 10) {
      publisher.publish({ topic: "modes", payload: { v: 1, time, modes: [] } });
      if (time % 120 > 0) continue;
      events.push({ v: 1, seq: ++seq, time, type: "changed", alarm: { ...oscillationAlarm(1), shelvedUntil: null } });
      state.noteEvents(events.slice(-1), after(time));
      publisher.publish({ topic: "events", payload: events.at(-1) });
    }
    await state.idle();
  }
  onTestFinished(publisher.close);
  cable.set("up");
  await until(() => publisher.status().queuedHistory === 0 && received("history").length >= 288);
  expect(messages().map(({ topic }) => topic.split("/")[2])).toEqual([
    "status",
    "modes",
    ...Array(720).fill("events"),
    ...Array(288).fill("history"),
  ]);
  expect(received("modes")[0].time).toBe(86_390);
  expect(received("events")).toEqual(events);
  expect(events.at(-1).seq).toBe(720);
  expect(received("history").map(({ time }) => time)).toEqual(Array.from({ length: 288 }, (_, at) => 300 * at));
});

test("through kills and cuts at random moments every event arrives, in order", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const { faults, confirmed } = await crashTrial(6, 1);
  expect(faults).toEqual([]);
  expect(confirmed).toBeGreaterThan(1);
});

test("the trial notices a gap, a reused number and a lost event", () => {
  const line = (seq, shelvedUntil) => JSON.stringify({ seq, alarm: { shelvedUntil } });
  expect(judge([line(1, 5), line(1, 6), line(3, 7)], [5, 6, 7]).faults).toHaveLength(3);
});

test("an untrusted broker and a wrong password are logged, and fixing their files is enough", async ({ skip }) => {
  needs(skip, ...PEERS);
  const { path, url, listen, output } = await startShippedBroker();
  const { received } = await listen("hub");
  const passwordFile = scratchFile("password", "hunter2\n");
  const daemon = await startDaemon({
    ...(await deadStream()),
    mqtt: { url, username: "ridge", passwordFile, caFile: path("other-ca.crt") },
  });
  await until(() => daemon.output.stdout.includes("the broker's certificate is not trusted; check caFile"));
  copyFileSync(path("ca.crt"), path("other-ca.crt"));
  await until(() =>
    daemon.output.stdout.includes("the broker refused the login; check the user name and the password"),
  );
  writeFileSync(passwordFile, "ridge-secret\r\n");
  await until(() => received("ridge/events").length > 0);
  expect(daemon.output.stdout).toContain("broker connected");
  expect(daemon.output.stdout).not.toMatch(/hunter2|secret/);
  // Commands are off by default.
  expect(output.stderr).not.toContain("SUBSCRIBE from ridge");
});

test("with no usable disk, events are delivered from memory and health says why", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const broker = await startMosquitto();
  const { received } = await subscribe(broker);
  const stateDir = join(scratchFile("file", ""), "state");
  const daemon = await startDaemon({ ...(await deadStream()), stateDir, mqtt: { url: broker.url } });
  await until(() => received("events").length > 0 && received("health").length > 0);
  expect(received("health")[0].storeProblem).toMatch(/ENOTDIR/);
  await until(() => daemon.output.stdout.includes("events wait in memory"));
});

test.for(["3.1.1", "5"])(
  "an operator acknowledges, shelves and fetches over MQTT %s",
  async (protocolVersion, { skip }) => {
    needs(skip, ...PEERS);
    const { path, certificateUrl, listen, send } = await startShippedBroker();
    const { received } = await listen("hub");
    const stateDir = scratchFolder();
    const [name, content] = ["000001-20240101T000000Z-alarm1-01-pmu.cfg", randomBytes(20_000)];
    mkdirSync(join(stateDir, "captures"));
    writeFileSync(join(stateDir, "captures", name), content);
    let count = 0;
    const post = (command, ...more) =>
      send("operator", "ridge/command", { requestId: `r${++count}`, time: Date.now() / 1000, ...command }, ...more);
    async function ask(command) {
      await post(command);
      return until(() => received("ridge/reply").find(({ requestId }) => requestId === `r${count}`));
    }

    await post({ command: "acknowledge", ids: "all" }, "-r");
    const files = { caFile: path("ca.crt"), certFile: path("ridge.crt"), keyFile: path("ridge.key") };
    const mqtt = { url: certificateUrl, protocolVersion, ...files, commands: { enabled: true } };
    const daemon = await startDaemon({ ...(await deadStream()), stateDir, mqtt });
    await until(() => received("ridge/events").length > 0);
    await post({ command: "acknowledge", ids: "all", time: Date.now() / 1000 - 3600 });
    await until(() => /ignored: it is retained.*ignored: it is stale/s.test(daemon.output.stdout));

    expect(await ask({ command: "acknowledge", ids: [1], by: "kim" })).toMatchObject({
      ok: true,
      changed: [{ id: 1 }],
    });
    expect(await ask({ command: "shelve", id: 1, durationS: 60 })).toMatchObject({ ok: true, shelves: [{ id: 1 }] });
    expect(await ask({ command: "list-captures" })).toMatchObject({ files: [{ name, bytes: 20_000 }] });
    const pieces = [];
    for (const offsetBytes of [0, 8192, 16_384]) {
      const piece = await ask({ command: "fetch-capture", name, offsetBytes });
      pieces.push(Buffer.from(piece.data, "base64"));
      expect(piece).toMatchObject({ totalBytes: 20_000, crc32: crc32(pieces.at(-1)) });
    }
    expect(Buffer.concat(pieces)).toEqual(content);
    expect(await ask({ command: "fetch-capture", name: "../counters.json" })).toMatchObject({ ok: false });

    const events = await until(() => received("ridge/events").length >= 10 && received("ridge/events"));
    expect(events.map(({ seq, type }) => `${seq} ${type}`)).toEqual(
      ["raised", "acknowledged", "command", "changed", ...Array(6).fill("command")].map(
        (type, at) => `${at + 1} ${type}`,
      ),
    );
    expect(events[2].command).toEqual({
      requestId: "r3",
      by: "kim",
      request: { command: "acknowledge", ids: [1] },
      ok: true,
      error: null,
    });
    expect(events[9].command).toMatchObject({ ok: false, error: expect.stringMatching(/^name: /) });
  },
);
