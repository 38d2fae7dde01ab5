/** `npm run bench:disk`: how soon the local outputs follow an alarm, and how long a stop takes, when the disk is slow. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { historyDelayS } from "../../daemon/analysis/signals/track";
import { Feed } from "../../daemon/commands/bench/feed";
import type { PartsHealth } from "../../daemon/reports/mqtt/topics";
import { section } from "../../daemon/reports/text";
import { askDaemon } from "../../drivers/control/socket";
import { startBroker } from "../../drivers/mqtt/broker";
import { startDevice } from "../../drivers/simulator/device";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { freePort } from "../peers/programs";
import { FOR_EVER_MS, slowDisk } from "../peers/slow-disk";

const MODEWATCH = join(import.meta.dirname, "../../build/modewatch.cjs");
const DISKS = { "as it is": 0, "3 s for each sync": 3000, "syncs never return": FOR_EVER_MS };
const ALARMS = 10;
const [RATE_HZ, START, EVERY_S, UPDATE_S] = [30, 1_700_000_000, 80, 2];
/** The frames of each update are sent together, this far apart. */
const STRIDE_MS = 60;
const POLL_MS = 5;
/** Reads discrete input 0, the alarm bit. */
const READ_ALARM_BIT = Buffer.from("000100000006010200000001", "hex");

/** The stand-in for gpioset notes when it was given each level. */
const gpioset = (path: string): string => `#!/bin/sh
[ "$1" = --version ] && echo "gpioset (libgpiod) v1.6.3" && exit
echo "$3 $(date +%s%3N)" >>"${path}"
exec head -c 1
`;

async function measure(syncMs: number): Promise<string[]> {
  const folder = mkdtempSync(join(tmpdir(), "modewatch-disk-"));
  const [stateDir, levelsPath, ending] = [join(folder, "state"), join(folder, "levels"), new AbortController()];
  const [disk, broker, port] = [slowDisk(folder), await startBroker(), await freePort()];
  const scenario = { seed: 1, seconds: EVERY_S * (ALARMS + 1), rateHz: RATE_HZ, modes: [{ hz: 0.4, dampingPct: 10 }] };
  const forcing = Array.from({ length: ALARMS }, (_, at) => {
    // Each has its own frequency, since one that came again would be held as one intermittent alarm.
    return { hz: 0.6 * 1.17 ** ((3 * at) % ALARMS), mw: 30, from: EVERY_S * at + 30, to: EVERY_S * at + 45 };
  });
  const feed = new Feed(simulatedRecording({ ...scenario, forcing }), ending.signal);
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
  const device = await startDevice(address, feed.recording, { speed: Infinity, start: START, signal: ending.signal });
  const config = {
    ...{ site: "bench", stateDir, sources: [{ url: `tcp://127.0.0.1:${device.port}` }], mqtt: { url: broker.url } },
    ...{ modbus: { listen: `${port}` }, http: { listen: `${await freePort()}` } },
    outputs: { relays: [{ gpio: { chip: "gpiochip0", line: 1 } }] },
  };
  writeFileSync(join(folder, "config.yaml"), JSON.stringify(config));
  writeFileSync(join(folder, "gpioset"), gpioset(levelsPath), { mode: 0o755 });
  disk.setSyncMs(syncMs);
  const env = { ...disk.env, PATH: `${folder}:${process.env.PATH}` };
  const daemon = spawn(process.execPath, [MODEWATCH, "run", "-c", join(folder, "config.yaml")], { env });
  const raisedAtS: number[] = [];
  createInterface(daemon.stdout).on("line", (line) => {
    const { type, alarm } = JSON.parse(line);
    if (type === "raised" && alarm.kind !== "data") raisedAtS.push(alarm.raisedAt - START);
  });
  try {
    await feed.send(1, false);
    const bitSetMs = watchAlarmBit(port, ending.signal);
    const sentMs = new Map<number, number>();
    for (let updateS = UPDATE_S; updateS < EVERY_S * ALARMS + 10; updateS += UPDATE_S) {
      sentMs.set(updateS, Date.now());
      await Promise.all([feed.send(updateS + historyDelayS(RATE_HZ) + 0.5, false), sleep(STRIDE_MS)]);
    }
    const { links, analysis } = (await askDaemon(stateDir, "health")) as PartsHealth;
    const stopMs = performance.now();
    daemon.kill();
    await once(daemon, "close");
    const relaySetMs =
      readFileSync(levelsPath, "utf8")
        .match(/(?<=^1=1 )\d+/gm)
        ?.map(Number) ?? [];
    const slowest = (setMs: number[]): string =>
      setMs.length === raisedAtS.length
        ? `${Math.max(...raisedAtS.map((atS, index) => setMs[index] - Number(sentMs.get(atS))))} ms`
        : `set ${setMs.length} times`;
    const lost = Number(links[0].quality?.missingSamples) + analysis.droppedSamples;
    const stopS = (performance.now() - stopMs) / 1000;
    return [`${raisedAtS.length}`, slowest(relaySetMs), slowest(bitSetMs), `${lost}`, `${stopS.toFixed(1)} s`];
  } finally {
    daemon.kill("SIGKILL");
    ending.abort();
    await broker.close();
    rmSync(folder, { recursive: true });
  }
}

/** The list gains the time of each answer in which the bit has come on. */
function watchAlarmBit(port: number, signal: AbortSignal): number[] {
  const setMs: number[] = [];
  let wasSet = false;
  const socket = connect({ port, host: "127.0.0.1", noDelay: true, signal }).on("error", () => {});
  socket.write(READ_ALARM_BIT);
  socket.on("data", (answer: Buffer) => {
    const isSet = answer.at(-1) === 1;
    if (isSet && !wasSet) setMs.push(Date.now());
    wasSet = isSet;
    setTimeout(() => socket.write(READ_ALARM_BIT), POLL_MS);
  });
  return setMs;
}

const rows: string[][] = [];
for (const [name, syncMs] of Object.entries(DISKS)) rows.push([name, ...(await measure(syncMs))]);
const headings = ["Disk", "Alarms", "Relay", "Modbus bit", "Frames lost", "Stop"];
console.log(section("The slowest time from an alarm's frames to its outputs", headings, rows));
