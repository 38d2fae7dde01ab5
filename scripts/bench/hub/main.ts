/** Many simulated sites on one hub, through Mosquitto, with a year of history: how soon their alarms show, and each view opens. Usage: npm run bench:hub -- [SITES] */
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { connectAsync, type MqttClient } from "mqtt";
import { encodeModes, layoutId } from "../../../daemon/reports/mqtt/compact";
import type { Mode } from "../../../daemon/reports/records";
import { freePort, PROGRAM, startMosquitto } from "../../peers/programs";
import { timeViews } from "./views";
import { benchAlarm, fillYear } from "./year";

/** Each site sends its modes every 5 s here, which is twelve times as often as a real site on a quiet day. */
const MODES_EVERY_MS = 5000;
const CHANNELS = Array.from({ length: 16 }, (_, line) => ({ name: `Bay.L${line}.P`, kind: "power", unit: "MW" }));

function modesOf(site: number, time: number): Mode[] {
  return [0.25, 0.62, 1 + site / 1000].map((hz, id) => ({
    id: id + 1,
    frequencyHz: hz * (1 + 0.01 * Math.sin(site + time)),
    dampingPct: 8,
    dampingLowPct: 6,
    dampingHighPct: 10,
    amplitude: 1 + (site % 7),
    unit: "MW",
    channel: CHANNELS[0].name,
    nature: "natural",
    harmonicsHz: [],
    scope: "local",
    spectralLine: false,
    shape: CHANNELS.slice(0, 8).map(({ name }) => ({ channel: name, magnitude: 0.5, angleDeg: 170 })),
    angle: null,
    methods: ["ffdd"],
    firstSeen: 0,
    lastSeen: time,
  }));
}

const count = Number(process.argv[2] ?? 1000);
const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
console.log(`The history holds ${fillYear(folder, count, Math.round(Date.now() / 1000))}`);
const [broker, httpPort] = [await startMosquitto(folder), await freePort()];
const url = `mqtt://127.0.0.1:${broker.port}`;
const hub = spawn(
  process.execPath,
  [PROGRAM, "hub", "--mqtt", url, "--listen", `${httpPort}`, "--json", "--state-dir", folder],
  {
    stdio: ["ignore", "pipe", "inherit"],
  },
);
const sites: MqttClient[] = [];
const timers: NodeJS.Timeout[] = [];
try {
  let newestId = 0;
  const online = new Set<string>();
  const [sentMs, delaysMs] = [new Map<string, number>(), [] as number[]];
  createInterface(hub.stdout).on("line", (line) => {
    const { type, site, incident } = JSON.parse(line);
    if (type === "site") online.add(site);
    if (type === "incident") newestId = Math.max(newestId, incident.id);
    for (const entry of type === "incident" ? incident.sites : []) {
      const key = `${entry.site} ${entry.alarmId}`;
      if (sentMs.has(key)) delaysMs.push(performance.now() - Number(sentMs.get(key)));
      sentMs.delete(key);
    }
  });
  const publish = (site: number, topic: string, payload: object): unknown =>
    sites[site].publish(
      `modewatch/s${site}/${topic}`,
      payload instanceof Uint8Array ? Buffer.from(payload) : JSON.stringify(payload),
      {
        qos: 1,
        retain: topic !== "events",
      },
    );
  const now = (): number => Math.round(Date.now() / 1000);
  for (let site = 0; site < count; site++) {
    sites.push(await connectAsync(url, { reconnectPeriod: 0 }));
    publish(site, "status", { v: 1, state: "online" });
    const location = { latitude: 40 + ((site * 0.618) % 20), longitude: (site * 0.0377) % 30 };
    publish(site, "meta", {
      v: 1,
      location,
      version: "0",
      encoding: "cbor",
      layout: layoutId(CHANNELS),
      channels: CHANNELS,
    });
    const modes = (): Uint8Array =>
      encodeModes({ v: 1, time: now(), modes: modesOf(site, now()) }, { channels: CHANNELS, sources: [] });
    timers.push(setInterval(() => publish(site, "modes", modes()), MODES_EVERY_MS + site));
  }
  await sleep(2 * MODES_EVERY_MS);
  console.log(`${online.size} of ${count} sites are online`);

  const raise = (site: number, id: number, frequencyHz: number): void => {
    const alarm = benchAlarm(id, now(), frequencyHz, 10 + site);
    sentMs.set(`s${site} ${id}`, performance.now());
    publish(site, "events", { v: 1, seq: id, time: now(), type: "raised", alarm });
    publish(site, "alarms", { v: 1, time: now(), alarms: [alarm] });
  };
  const report = async (title: string): Promise<void> => {
    await sleep(5000);
    const sorted = delaysMs.splice(0).sort((a, b) => a - b);
    const at = (share: number): string => sorted[Math.ceil(share * sorted.length) - 1]?.toFixed(0);
    console.log(`${title}: ${sorted.length} shown, ${sentMs.size} not; median ${at(0.5)} ms, slowest ${at(1)} ms`);
  };
  for (let site = 0; site < Math.min(count, 100); site++) await sleep(100).then(() => raise(site, 1, 1.3));
  await report("ten alarms a second");
  for (let site = 0; site < count; site++) raise(site, 2, 0.62);
  await report("every site at once");
  await timeViews(`http://127.0.0.1:${httpPort}/`, newestId, 100);
  const health = (await (await fetch(`http://127.0.0.1:${httpPort}/api/health`)).json()) as { residentBytes: number };
  console.log(`the hub holds ${(health.residentBytes / 2 ** 20).toFixed(0)} MB`);
} finally {
  timers.forEach(clearInterval);
  for (const site of sites) site.end(true);
  hub.kill();
  broker.stop();
  rmSync(folder, { recursive: true });
}
