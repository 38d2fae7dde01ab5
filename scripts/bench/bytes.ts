/**
 * The MQTT bytes of a site with 8 phasors and 3 modes on a quiet day. Usage: npm run bench:bytes -- [HOURS]
 * The daemon runs against Mosquitto through a counting relay. Frame time is sped up, so traffic paced by real time
 * is counted separately and scaled: health by its size, and keep-alives by their period. Then the same site's `modes`
 * messages are replaced by those of sites on a large grid.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parser } from "mqtt-packet";
import { HEALTH_EVERY_MS } from "../../daemon/gateway/status/health";
import { parseAddress } from "../../drivers/links/address";
import { startDevice } from "../../drivers/simulator/device";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { freePort, PROGRAM, startMosquitto } from "../peers/programs";
import { crowdedSiteMessages } from "./crowded-site";

const SPEED = 60;
const MODES = [
  { hz: 0.3, dampingPct: 9, ambientMw: 1.5 },
  { hz: 0.65, dampingPct: 7 },
  { hz: 1.3, dampingPct: 10 },
];
const CROWDED_SITES = [
  { modeCount: 12, lineCount: 6 },
  { modeCount: 24, lineCount: 6 },
];
const [PUBACK_BYTES, PING_BYTES] = [4, 4];

async function measure(
  folder: string,
  brokerPort: number,
  encoding: "json" | "cbor",
  seconds: number,
): Promise<string> {
  const sizes = new Map<string, number[]>();
  let keepaliveS = Number.NaN;
  const relay = createServer((socket) => {
    const packets = parser().on("packet", (packet) => {
      if (packet.cmd === "connect") keepaliveS = Number(packet.keepalive);
      if (packet.cmd !== "publish") return;
      const length = Number(packet.length);
      const topic = packet.topic.split("/")[2];
      sizes.set(topic, [...(sizes.get(topic) ?? []), 1 + Math.ceil(Math.log2(length + 1) / 7) + length + PUBACK_BYTES]);
    });
    socket.on("data", (bytes) => packets.parse(bytes)).on("error", () => {});
    socket.pipe(connect(brokerPort, "127.0.0.1").on("error", () => {})).pipe(socket);
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");

  const urls = [`tcp://127.0.0.1:${await freePort()}?id=1`, `tcp://127.0.0.1:${await freePort()}?id=2`];
  const devices = await Promise.all(
    urls.map((url, seed) =>
      startDevice(parseAddress(url), simulatedRecording({ seed: seed + 1, seconds, rateHz: 50, modes: MODES }), {
        speed: SPEED,
        start: 1.7e9,
        signal: new AbortController().signal,
      }),
    ),
  );
  const mqtt = { url: `mqtt://127.0.0.1:${(relay.address() as AddressInfo).port}`, encoding };
  const path = join(folder, `${encoding}.yaml`);
  const sources = urls.map((url, bay) => ({ url, name: `bay-${bay + 1}` }));
  writeFileSync(path, JSON.stringify({ site: `north-${encoding}`, sources, stateDir: join(folder, encoding), mqtt }));
  const daemon = spawn(process.execPath, [PROGRAM, "run", "-c", path], { stdio: "ignore" });
  await Promise.all(devices.map(({ done }) => done));
  await sleep(1000);
  daemon.kill();
  await once(daemon, "close");
  relay.close();

  const total = (topic: string): number => (sizes.get(topic) ?? []).reduce((all, size) => all + size, 0);
  const parts = {
    modes: total("modes") / seconds,
    "alarms and events": (total("alarms") + total("events")) / seconds,
    health: Math.max(...(sizes.get("health") ?? [])) / (HEALTH_EVERY_MS[encoding] / 1000),
    "keep-alives": PING_BYTES / keepaliveS,
    "connecting once a day": (total("meta") + total("status")) / 86_400,
  };
  const all = Object.values(parts).reduce((sum, part) => sum + part, 0);
  const listed = Object.entries(parts).map(([name, part]) => `${name} ${part.toFixed(2)}`);
  const crowded = CROWDED_SITES.map((site) => {
    const messages = crowdedSiteMessages({ ...site, seconds, encoding });
    const modes = messages.reduce((sum, size) => sum + size, 0) / seconds;
    return `  with ${site.modeCount} modes and ${site.lineCount} spectral lines: ${(all - parts.modes + modes).toFixed(2)} (modes ${modes.toFixed(2)}; ${messages.length} modes messages)`;
  });
  return [
    `${encoding}: ${all.toFixed(2)} bytes a second (${listed.join(", ")}; ${sizes.get("modes")?.length} modes messages)`,
    ...crowded,
  ].join("\n");
}

const seconds = Math.round(3600 * Number(process.argv[2] ?? 2));
const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
const broker = await startMosquitto(folder);
try {
  const lines = await Promise.all(
    (["cbor", "json"] as const).map((encoding) => measure(folder, broker.port, encoding, seconds)),
  );
  console.log(lines.join("\n"));
} finally {
  broker.stop();
  rmSync(folder, { recursive: true });
}
