/** What the baseline writes in a day, and what it takes to read a year of it. */
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { UPDATE_S } from "../../daemon/analysis/pipeline/update-interval";
import { BaselineRecorder } from "../../daemon/gateway/baseline/recorder";
import { trendsOf } from "../../daemon/gateway/baseline/trend-request";
import { baselineFolder } from "../../daemon/gateway/state/paths";
import { sum } from "../../daemon/numerics/statistics";
import { appendDated, type DatedEntry, readDated } from "../../drivers/store/dated-log";
import { randomSite } from "./baseline-site";

const DAY_S = 86_400;
const START = 20_000 * DAY_S;
const QUOTA_MB = 256;

function writtenBytes(): number {
  return Number(/^write_bytes: (\d+)/m.exec(readFileSync("/proc/self/io", "utf8"))?.[1]);
}

async function measure(channelCount: number, modeCount: number): Promise<void> {
  // Not under TMPDIR, which may be in memory, where writes are not counted.
  const stateDir = mkdtempSync(join(import.meta.dirname, "../../build/baseline-"));
  const folder = baselineFolder(stateDir);
  const recorder = new BaselineRecorder(() => ({ stateDir, quotaMb: QUOTA_MB }), console.error);
  const updateAt = randomSite(channelCount, modeCount);
  const before = writtenBytes();
  for (let elapsedS = UPDATE_S; elapsedS <= DAY_S; elapsedS += UPDATE_S) {
    recorder.take(updateAt(START + elapsedS));
    await recorder.supervise(elapsedS);
  }
  await recorder.finish();
  const dayKb = (writtenBytes() - before) / 1e3;

  const day: DatedEntry[] = [];
  for await (const entry of readDated(folder, { from: 0, to: Infinity }, console.error)) day.push(entry);
  for (let shiftS = DAY_S; shiftS < 366 * DAY_S; shiftS += DAY_S) {
    const shifted = day.map((entry) => ({ ...entry, from: entry.from + shiftS, to: entry.to + shiftS }));
    await appendDated(folder, shifted, 1e6 * QUOTA_MB);
  }
  const yearMb = sum(readdirSync(folder).map((name) => statSync(join(folder, name)).size)) / 1e6;

  const delay = monitorEventLoopDelay({ resolution: 1 });
  const startMs = performance.now();
  delay.enable();
  const { coverage } = await trendsOf({ stateDir, unsaved: [] }, { from: "366d" }, 20_000);
  delay.disable();
  const days = sum(coverage.map(({ analysedS }) => analysedS)) / DAY_S;
  console.log(
    `${channelCount} channels, ${modeCount} modes: ${dayKb.toFixed(0)} kB written a day, ${yearMb.toFixed(0)} MB a year; ` +
      `${days} days read in ${((performance.now() - startMs) / 1e3).toFixed(1)} s, ` +
      `other work waiting ${(delay.percentile(99) / 1e6).toFixed(0)} ms at the 99th percentile and ${(delay.max / 1e6).toFixed(0)} ms at most`,
  );
  rmSync(stateDir, { recursive: true });
}

await measure(8, 4);
await measure(64, 24);
await measure(1000, 24);
