/** What `modewatch bench` reports. */
import { rounded } from "../../reports/records";
import { section } from "../../reports/text";

export interface BenchRecord {
  pmus: number;
  channels: number;
  rateHz: number;
  /** How long the daemon was measured at real pace, with its history full. */
  seconds: number;
  /** The share of one core that the daemon used in that time. */
  cpuPct: number;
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

export interface BenchReport {
  v: 1;
  machine: { cpu: string; arch: string; node: string };
  cases: BenchRecord[];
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

export function benchText({ machine: { cpu, arch, node }, cases }: BenchReport): string {
  const header = ["Channels", "PMUs", "Rate", "CPU", "Resident", "Peak", "Peak in alarms", "Frame to alarm"];
  const rows = cases.map(({ latency, ...record }) => [
    `${record.channels}`,
    `${record.pmus}`,
    `${record.rateHz}/s`,
    `${record.cpuPct}% of a core`,
    ...[record.residentMb, record.peakResidentMb, record.alarmingPeakResidentMb].map((mb) => (mb ? `${mb} MB` : "")),
    latency ? `median ${latency.medianMs} ms, 99th percentile ${latency.p99Ms} ms, of ${latency.alarms} alarms` : "",
  ]);
  const late = cases
    .filter(({ skippedSteps, droppedSamples }) => skippedSteps + droppedSamples > 0)
    .map(({ channels }) => `The analysis did not keep up with ${channels} channels, so their true cost is higher.`);
  return [section(`${cpu} (${arch}), Node ${node}`, header, rows), ...late].join("\n");
}
