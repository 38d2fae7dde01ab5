import { existsSync } from "node:fs";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { expect, test, vi } from "vitest";
import { scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { startMosquitto } from "../support/mosquitto";
import { needs } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { alarmRecord } from "../support/records";

async function startHub(urls, ...flags) {
  const port = await freePort();
  modewatch("hub", "--mqtt", ...urls, "--listen", `${port}`, "--json", ...flags);
  const api = (name) =>
    fetch(`http://127.0.0.1:${port}/api/${name}`).then(
      (answer) => answer.json(),
      () => ({}),
    );
  return { api, sites: async () => (await api("sites")).sites ?? [] };
}

test("a broker that returns with its old messages hides no alarm, from a running hub or from a new one", async ({
  skip,
}) => {
  needs(skip, "mosquitto");
  const folder = scratchFolder();
  const persistent = `allow_anonymous true\npersistence true\npersistence_location ${folder}/`;
  const [first, second] = [await startMosquitto(undefined, persistent), await startMosquitto()];
  const urls = [first.url, second.url];
  const hub = await startHub(urls);
  const config = { stateDir: scratchFolder(), sources: [{ url: (await linkOver("tcp"))[0] }], mqtt: { url: urls } };
  const calm = await startDaemon({ ...config, alarms: { lostData: { onDelayS: 3600 } } });
  await until(async () => (await hub.sites())[0]?.health);
  first.signal("SIGUSR1");
  await until(() => existsSync(join(folder, "mosquitto.db")));
  await first.stop("SIGKILL");
  await calm.stop("SIGKILL");
  const daemon = await startDaemon({ ...config, alarms: { lostData: { onDelayS: 4 } } });
  await until(async () => (await hub.sites())[0].alarms.length > 0);
  // From here on, no new message can put right what an old one has replaced.
  daemon.signal("SIGSTOP");

  const returned = await startMosquitto(first.port, persistent);
  const newHub = await startHub(urls);
  await until(() => returned.output.stderr.match(/Sending PUBLISH to modewatch-hub.*ridge\/health/g)?.length >= 2);
  for (const { sites, api } of [hub, newHub]) {
    await until(async () => (await api("health")).broker?.problem === null && (await sites())[0]?.health);
    expect(await sites()).toMatchObject([{ state: "online", alarms: [{ kind: "data" }] }]);
  }
  const { problems } = await until(async () => (await hub.sites()).find((site) => site.problems.length > 0));
  expect(problems).toContainEqual(expect.stringMatching(/^stream .*ECONNREFUSED/));
});

test.for([
  ["a default Mosquitto", "", "5"],
  ["one that queues 100 messages", "max_queued_messages 100", "3.1.1"],
])("a starting hub gets the alarms of 1,000 sites from %s", async ([, limit, version], { skip }) => {
  needs(skip, "mosquitto");
  const broker = await startMosquitto(undefined, `allow_anonymous true\n${limit}`);
  const client = await connectAsync(broker.url);
  const payloads = {
    status: { state: "online" },
    meta: { version: "1", encoding: "json", channels: [] },
    modes: { time: 100, modes: [] },
    alarms: { time: 100, alarms: [alarmRecord({ kind: "data" })] },
    health: { time: Date.now() / 1000, links: [], analysis: {}, uplink: {}, host: {} },
  };
  const publish = (site, topic) =>
    client.publishAsync(`modewatch/s${site}/${topic}`, JSON.stringify({ v: 1, ...payloads[topic] }), { retain: true });
  const count = 1000;
  for (let site = 0; site < count; site++) for (const topic of Object.keys(payloads)) await publish(site, topic);
  await client.publishAsync("done", "", { qos: 1 });
  const hub = await startHub([broker.url], "--protocol-version", version);
  await until(async () => (await hub.api("health")).broker?.connected);
  // A site that the broker has left out of every list is noticed by its next message.
  if (limit) for (let site = 0; site < count; site++) await publish(site, "health");
  const isWhole = ({ alarms, version, health }) => alarms.length > 0 && version && health;
  await vi.waitUntil(async () => (await hub.sites()).filter(isWhole).length === count, {
    timeout: 200_000,
    interval: 500,
  });
  expect((await hub.sites()).flatMap(({ problems }) => problems)).toEqual([]);
  await client.endAsync();
});
