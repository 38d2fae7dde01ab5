/** How many channels a machine can carry, from the largest case that was measured on it. */
import type { BenchRecord, Verdict } from "./report";
import { CONCENTRATOR } from "./sizes";

/** The other halves are for alarms, captures, the page and the system. */
const ALLOWED = { cpuPct: 50, memoryShare: 0.5 };

export function verdictOf(cases: BenchRecord[], memoryMb: number): Verdict {
  const largest = cases.reduce((a, b) => (b.channels > a.channels ? b : a));
  const { channels, rateHz, cpuPct, idleResidentMb, peakResidentMb, alarmingPeakResidentMb } = largest;
  const hasKeptUp = largest.skippedSteps + largest.droppedSamples === 0;
  const grownMb = Math.max(1, (alarmingPeakResidentMb ?? peakResidentMb) - idleResidentMb);
  const limits: [Verdict["limitedBy"], number][] = [
    ["range", Math.max(channels, CONCENTRATOR.channels)],
    // Counting the daemon's fixed cost as the channels' errs on the safe side.
    ["cpu", (channels * ALLOWED.cpuPct) / (hasKeptUp ? cpuPct : Math.max(100, cpuPct))],
    ["memory", (channels * (ALLOWED.memoryShare * memoryMb - idleResidentMb)) / grownMb],
  ];
  const [limitedBy, most] = limits.reduce((a, b) => (b[1] < a[1] ? b : a));
  return { channels: limitedBy === "range" ? most : roundedDown(most), rateHz, limitedBy };
}

/** To two digits, since an estimate is no better than that. */
function roundedDown(count: number): number {
  const step = 10 ** Math.max(0, Math.floor(Math.log10(Math.max(1, count))) - 1);
  return Math.max(0, step * Math.floor(count / step));
}
