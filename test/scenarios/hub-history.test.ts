import { connectAsync } from "mqtt";
import { expect, onTestFinished, test } from "vitest";
import { SUBSCRIPTIONS } from "../../daemon/hub/model/hub";
import { startSubscriber } from "../../drivers/mqtt/subscriber";
import { scratchFile, scratchFolder } from "../support/files";
import { startMosquitto } from "../support/mosquitto";
import { needs } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { alarmRecord } from "../support/records";

const TOKEN = "a-token-of-sixteen-or-more";
const now = () => Math.floor(Date.now() / 1000);

async function siteAt(broker, site) {
  const client = await connectAsync(broker.url);
  onTestFinished(() => client.end(true));
  const send = (topic, document) =>
    client.publishAsync(`modewatch/${site}/${topic}`, JSON.stringify({ v: 1, ...document }), {
      qos: 1,
      retain: !["events", "reply"].includes(topic),
    });
  return { client, send };
}

async function startHub(broker, ...flags) {
  const port = await freePort();
  const hub = modewatch(
    "hub",
    "--mqtt",
    broker.url,
    "--listen",
    `${port}`,
    "--json",
    "--token-file",
    scratchFile("token", TOKEN),
    ...flags,
  );
  await until(() => hub.jsonLines().some(({ connected }) => connected) || hub.output.stderr);
  const ask = (path, body) =>
    fetch(`http://127.0.0.1:${port}/api/${path}`, {
      headers: { Authorization: `Bearer ${TOKEN}` },
      ...(body && { method: "POST", body: JSON.stringify(body) }),
    });
  return { ...hub, ask, api: async (path) => (await ask(path)).json() };
}

test.for(["5", "3.1.1"])(
  "MQTT %s: an event is not acknowledged until it is kept, and alarms pass meanwhile",
  async (protocolVersion, { skip }) => {
    needs(skip, "mosquitto");
    const broker = await startMosquitto();
    const site = await siteAt(broker, "ridge");
    const [topics, states, keepers] = [[], [], []];
    const subscriber = startSubscriber({
      ...{
        url: broker.url,
        access: { protocolVersion },
        clientId: "keeper",
        filters: SUBSCRIPTIONS,
        maxPacketBytes: 1e5,
      },
      onState: (problem) => states.push(problem),
      onMessage(topic) {
        topics.push(topic);
        return topic.endsWith("/events") ? new Promise((resolve) => keepers.push(resolve)) : null;
      },
    });
    onTestFinished(subscriber.close);
    await until(() => states.length > 0);
    await site.send("events", {});
    await site.send("alarms", {});
    await until(() => topics.length === 2);
    await site.send("modes", {});
    await until(() => topics.length === 3);
    expect(broker.output.stderr).not.toContain("PUBACK from keeper");
    keepers[0]();
    await until(() => broker.output.stderr.includes("PUBACK from keeper"));
  },
);

test("kill -9 in a stream of events loses none and repeats none, and the incident keeps its id", async ({ skip }) => {
  needs(skip, "mosquitto");
  const [broker, stateDir] = [await startMosquitto(), scratchFolder()];
  const site = await siteAt(broker, "ridge");
  let hub = await startHub(broker, "--state-dir", stateDir);
  expect(await modewatch("hub", "--mqtt", broker.url, "--state-dir", stateDir).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("another daemon is using"),
  });
  const raisedAt = now();
  const alarm = alarmRecord({ raisedAt });
  await site.send("events", {
    seq: 1,
    time: raisedAt - 900,
    type: "raised",
    alarm: alarmRecord({ id: 9, raisedAt: raisedAt - 900 }),
  });
  await site.send("alarms", { time: raisedAt, alarms: [alarm] });
  let seq = 1;
  for (let round = 0; round < 3; round++) {
    const sending = Promise.all(
      Array.from({ length: 250 }, () => site.send("events", { seq: ++seq, time: raisedAt, type: "changed", alarm })),
    );
    await until(() => broker.output.stderr.split("PUBACK from modewatch-hub").length > 250 * round + 2);
    await hub.stop("SIGKILL");
    await sending;
    hub = await startHub(broker, "--state-dir", stateDir);
  }
  const seqs = async () =>
    (await hub.api("history/events?limit=1000")).events.map((event) => event.seq).sort((a, b) => a - b);
  await until(async () => (await seqs()).includes(seq));
  expect(await seqs()).toEqual(Array.from({ length: seq }, (_, at) => at + 1));
  expect((await hub.api("incidents")).incidents).toMatchObject([{ id: 2, clearedAt: null }, { id: 1 }]);
  expect((await (await hub.ask("history/events?incident=2&format=csv")).text()).split("\r\n")).toHaveLength(752);
  const wordsIn = async (query) => (await hub.api(`history/events?limit=1000&${query}`)).events.length;
  const [{ type }] = (await hub.api("history/events?incident=2")).events;
  const ofType = (await hub.api("history/events?limit=1000&incident=2")).events.filter((event) => event.type === type);
  expect([await wordsIn(`incident=2&q=${type}`), await wordsIn(`incident=9&q=${type}`)]).toEqual([ofType.length, 0]);
  expect((await hub.ask("history/events?from=yesterday")).status).toBe(400);
  expect(await hub.stop()).toMatchObject({ code: 0, stderr: "" });
});

test("a gateway of the first release is sent no reason, which the hub then records, and an offline site is named", async ({
  skip,
}) => {
  needs(skip, "mosquitto");
  const broker = await startMosquitto();
  const [old, away, hub] = [await siteAt(broker, "old"), await siteAt(broker, "away"), await startHub(broker)];
  const requests = [];
  old.client.on("message", (_, payload) => {
    requests.push(JSON.parse(payload));
    void old.send("reply", { requestId: requests[0].requestId, ok: true });
  });
  await old.client.subscribeAsync("modewatch/old/command");
  for (const site of [old, away])
    await site.send("alarms", { time: now(), alarms: [alarmRecord({ raisedAt: now() })] });
  await away.send("status", { state: "offline" });
  await until(() => hub.jsonLines().some(({ state }) => state === "offline"));
  const answer = await hub.ask("commands", { command: "acknowledge", incident: 1, reason: "seen" });
  expect([answer.status, (await answer.json()).error]).toEqual([502, "away: it is offline. The other 1 were done."]);
  expect(requests).toEqual([
    { v: 1, requestId: expect.any(String), time: expect.any(Number), by: "token", command: "acknowledge", ids: [1] },
  ]);
  await until(async () => (await hub.api("history/events?q=seen")).events.length === 1);
});
