/** The benchmark cases for the daemon, which the built program's `bench` command measures. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import type { BenchRecord, BenchReport } from "../../daemon/commands/bench/report";
import type { Case, Result } from "./case";

/** This file is bundled into the same folder as the program. */
const PROGRAM = join(import.meta.dirname, "modewatch.cjs");
const MAX_LATENCY_MS = 250;
const MAX_SCALING = 12;

const SITES = {
  substation: { pmus: 8, channels: 64, rate: 60 },
  tenth: { pmus: 18, channels: 100, rate: 30, alarms: 0 },
  concentrator: { pmus: 176, channels: 1000, rate: 30 },
};

/** Results are cached, because two cases need the concentrator run, which takes minutes. */
const records = new Map<object, BenchRecord>();

async function recordOf(site: Record<string, number>): Promise<BenchRecord> {
  const known = records.get(site);
  if (known) return known;
  const flags = Object.entries(site).flatMap(([name, value]) => [`--${name}`, `${value}`]);
  const { stdout } = await promisify(execFile)(process.execPath, [PROGRAM, "bench", "--full", "--json", ...flags]);
  const [record] = (JSON.parse(stdout) as BenchReport).cases;
  if (record.skippedSteps + record.droppedSamples > 0) throw new Error("the analysis did not keep up");
  records.set(site, record);
  return record;
}

function loadCase(site: Record<string, number>, maxCpuPct: number, maxResidentMb: number): Case {
  const title = `The daemon, ${site.channels} channels at ${site.rate}/s`;
  return {
    name: `daemon-${site.channels}`,
    async measure(): Promise<Result[]> {
      const { cpuPct, residentMb, peakResidentMb, latency } = await recordOf(site);
      return [
        { title: `${title}: CPU`, measured: `${cpuPct}%`, target: `under ${maxCpuPct}%`, met: cpuPct < maxCpuPct },
        {
          title: `${title}: resident`,
          measured: `${residentMb} MB, peak ${peakResidentMb} MB`,
          target: `under ${maxResidentMb} MB`,
          met: residentMb < maxResidentMb,
        },
        {
          title: `${title}: frame to alarm, 99th percentile`,
          measured: latency ? `${latency.p99Ms} ms, of ${latency.alarms} alarms` : "no alarms",
          target: `under ${MAX_LATENCY_MS} ms`,
          met: latency !== null && latency.p99Ms < MAX_LATENCY_MS,
        },
      ];
    },
  };
}

const SCALING_CASE: Case = {
  name: "daemon-scaling",
  async measure(): Promise<Result[]> {
    const [narrow, wide] = [await recordOf(SITES.tenth), await recordOf(SITES.concentrator)];
    const times = wide.cpuPct / narrow.cpuPct;
    const measured = `${times.toFixed(1)} times, ${narrow.cpuPct}% to ${wide.cpuPct}%`;
    const title = "The daemon's CPU, from 100 to 1000 channels";
    return [{ title, measured, target: `at most ${MAX_SCALING} times`, met: times <= MAX_SCALING }];
  },
};

export const DAEMON_CASES: Case[] = [
  loadCase(SITES.substation, 2, 100),
  loadCase(SITES.concentrator, 10, 230),
  SCALING_CASE,
];
