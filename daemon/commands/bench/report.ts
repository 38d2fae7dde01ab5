/** What `modewatch bench` reports. */
import { rounded } from "../../reports/records";
import { section } from "../../reports/text";

export interface BenchRecord {
  pmus: number;
  channels: number;
  rateHz: number;
  /** The real time that filling the history took. */
  fillingS: number;
  /** False if the quick run had no time to fill it. */
  isFilled: boolean;
  /** How long the daemon was measured at real pace, with its history full. */
  seconds: number;
  /** The share of one core that the daemon used in that time. */
  cpuPct: number;
  /** The resident memory at the first update, before the history has grown. */
  idleResidentMb: number;
  /** The mean resident memory in that time. */
  residentMb: number;
  /** The peak from the daemon's start to the end of that time. */
  peakResidentMb: number;
  /** The peak over the whole run, which includes the alarms and their captures. */
  alarmingPeakResidentMb: number | null;
  latency: { alarms: number; medianMs: number; p99Ms: number; maxMs: number } | null;
  skippedSteps: number;
  droppedSamples: number;
}

export interface Verdict {
  channels: number;
  rateHz: number;
  /** `range` means that the machine has room for more than the estimate reaches. */
  limitedBy: "cpu" | "memory" | "range";
}

export interface BenchReport {
  v: 1;
  machine: { cpu: string; arch: string; node: string; memoryMb: number };
  cases: BenchRecord[];
  verdict: Verdict;
}

export function megabytes(bytes: number): number {
  return rounded(bytes / 1e6, 1);
}

/** Percentiles are by nearest rank, so each is a latency that was seen. */
export function latencyRecord(latenciesMs: number[]): BenchRecord["latency"] {
  if (latenciesMs.length === 0) return null;
  const sorted = latenciesMs.toSorted((a, b) => a - b);
  const percentile = (pct: number): number => Math.round(sorted[Math.ceil((pct * sorted.length) / 100) - 1]);
  return { alarms: sorted.length, medianMs: percentile(50), p99Ms: percentile(99), maxMs: percentile(100) };
}

export function benchText({ machine: { cpu, arch, node }, cases, verdict }: BenchReport): string {
  const header = ["Channels", "PMUs", "Rate", "CPU", "Resident", "Peak", "Peak in alarms", "Frame to alarm"];
  const rows = cases.map(({ latency, ...record }) => [
    `${record.channels}`,
    `${record.pmus}`,
    `${record.rateHz}/s`,
    `${record.cpuPct}% of a core`,
    ...[record.residentMb, record.peakResidentMb, record.alarmingPeakResidentMb].map((mb) => (mb ? `${mb} MB` : "")),
    latency ? latencyText(latency) : "",
  ]);
  const late = cases
    .filter(({ skippedSteps, droppedSamples }) => skippedSteps + droppedSamples > 0)
    .map(({ channels }) => `The analysis did not keep up with ${channels} channels, so their true cost is higher.`);
  const unfilled = cases
    .filter(({ isFilled }) => !isFilled)
    .map(
      ({ channels }) =>
        `There was no time to fill the history of ${channels} channels, so their true cost is higher. Run with --channels ${channels}.`,
    );
  return [section(`${cpu} (${arch}), Node ${node}`, header, rows), "", ...late, ...unfilled, verdictText(verdict)].join(
    "\n",
  );
}

function latencyText({ alarms, medianMs, p99Ms }: NonNullable<BenchRecord["latency"]>): string {
  return `median ${medianMs} ms, ${alarms < 100 ? "slowest" : "99th percentile"} ${p99Ms} ms, of ${alarms} alarms`;
}

function verdictText({ channels, rateHz, limitedBy }: Verdict): string {
  const [bound, why] = {
    cpu: ["about", "They would take up to half of one core."],
    memory: ["about", "They would take up to half of its memory."],
    range: ["at least", "For more, measure that number with --channels."],
  }[limitedBy];
  return `This machine can carry ${bound} ${channels} channels at ${rateHz} frames a second. ${why}`;
}
