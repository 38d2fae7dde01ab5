/** What the daemon writes to its disk in a day, quiet and eventful, with its clocks and its PMU both sped up. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { startDevice } from "../../drivers/simulator/device";
import { type Scenario, simulatedRecording } from "../../drivers/simulator/grid";
import { FAKETIME_LIBRARY, freePort, PROGRAM, startMosquitto } from "../peers/programs";

const SPEED = 100;
const HOURS = Number(process.argv[2] ?? 6);
/** Start-up makes extra writes that a normal day does not have, so this time is not counted. */
const SETTLING_S = 1800;
const QUIET: Scenario = { seed: 1, seconds: Number.POSITIVE_INFINITY, modes: [{ hz: 0.42, dampingPct: 9 }] };
const EVENTFUL: Scenario = { ...QUIET, forcing: [{ hz: 0.9, mw: 20, from: 2400, to: 2580 }], repeatS: 3600 };

async function measure(name: string, scenario: Scenario): Promise<void> {
  // Not under TMPDIR, which may be in memory, where writes are not counted.
  const folder = mkdtempSync(join(import.meta.dirname, "../../build/flash-"));
  const ending = new AbortController();
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
  const device = await startDevice(address, simulatedRecording(scenario), { speed: SPEED, signal: ending.signal });
  const broker = await startMosquitto(folder);
  const config = {
    site: "bench",
    stateDir: join(folder, "state"),
    sources: [{ url: `tcp://127.0.0.1:${device.port}` }],
    mqtt: { url: `mqtt://127.0.0.1:${broker.port}` },
    http: { listen: `${await freePort()}` },
    // At this speed, a brief stall of the machine would raise a lost-data alarm.
    alarms: { lostData: { onDelayS: 3600 } },
  };
  const path = join(folder, "modewatch.yaml");
  writeFileSync(path, JSON.stringify(config));
  const env = { LD_PRELOAD: FAKETIME_LIBRARY, FAKETIME: `+0 x${SPEED}`, FAKETIME_FORCE_MONOTONIC_FIX: "0" };
  const daemon = spawn(process.execPath, [PROGRAM, "run", "-c", path], { env, stdio: ["ignore", "pipe", "inherit"] });
  const totals = { logBytes: 0, events: 0 };
  createInterface(daemon.stdout).on("line", (line) => {
    totals.logBytes += Buffer.byteLength(line) + 1;
    if (line.includes('"seq":')) totals.events++;
  });
  const read = (): number[] => [
    Number(/^write_bytes: (\d+)/m.exec(readFileSync(`/proc/${daemon.pid}/io`, "utf8"))?.[1]) / 1000,
    totals.logBytes / 1000,
    totals.events,
  ];

  await setTimeout((1000 * SETTLING_S) / SPEED);
  const before = read();
  await setTimeout((3_600_000 * HOURS) / SPEED);
  const [diskKb, logKb, events] = read().map((total, at) => Math.round(((total - before[at]) * 24) / HOURS));
  console.log(`${name}, a day: ${diskKb} kB to stateDir, ${logKb} kB of log, ${events} events`);
  daemon.kill("SIGKILL");
  await once(daemon, "close");
  ending.abort();
  broker.stop();
  rmSync(folder, { recursive: true });
}

await measure("Quiet", QUIET);
await measure("An alarm each hour", EVENTFUL);
