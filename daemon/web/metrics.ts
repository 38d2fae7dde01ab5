/** Prometheus metrics, each read anew at every scrape. */
import { Counter, Gauge, Registry } from "prom-client";
import type { Answer } from "../../drivers/http/answer";
import type { Mode } from "../reports/records";

type Value = number | boolean | null | undefined;

/** A name that ends in `_total` is a counter's. A value that is not known is left out. */
export type Metric = [name: string, help: string, values: Value | [labels: Record<string, string>, value: Value][]];

export async function metricsAnswer(metrics: Metric[]): Promise<Answer> {
  const registry = new Registry();
  for (const [name, help, values] of metrics) {
    const all = Array.isArray(values) ? values : [[{}, values] as const];
    const known = all.filter(([, value]) => value !== null && Number.isFinite(Number(value)));
    if (known.length === 0) continue;
    const options = { name: `modewatch_${name}`, help, labelNames: Object.keys(known[0][0]), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of known) {
      if (metric instanceof Gauge) metric.set(labels, Number(value));
      else metric.inc(labels, Number(value));
    }
  }
  return { type: registry.contentType, bytes: Buffer.from(await registry.metrics()) };
}

export function processMetrics(version: string): Metric[] {
  const { user, system } = process.cpuUsage();
  return [
    ["build_info", "Always 1", [[{ version }, 1]]],
    ["process_cpu_seconds_total", "User and kernel time of all threads", (user + system) / 1e6],
    ["process_resident_bytes", "Resident memory", process.memoryUsage.rss()],
  ];
}

type ModeFigures = Pick<
  Mode,
  "id" | "frequencyHz" | "dampingPct" | "dampingLowPct" | "dampingHighPct" | "amplitude" | "unit"
>;

export function modeMetrics(modes: ModeFigures[]): Metric[] {
  const each = (read: (mode: ModeFigures) => number | null): Metric[2] =>
    modes.map((mode) => [{ mode: `${mode.id}` }, read(mode)]);
  return [
    ["modes", "Modes that are tracked now", modes.length],
    ["mode_frequency_hertz", "A mode's frequency", each((mode) => mode.frequencyHz)],
    ["mode_damping_percent", "A mode's damping ratio", each((mode) => mode.dampingPct)],
    ["mode_damping_low_percent", "The low end of its 90% interval", each((mode) => mode.dampingLowPct)],
    ["mode_damping_high_percent", "The high end of its 90% interval", each((mode) => mode.dampingHighPct)],
    [
      "mode_amplitude",
      "Zero to peak, where it is seen best",
      modes.map(({ id, unit, amplitude }) => [{ mode: `${id}`, unit }, amplitude]),
    ],
  ];
}

/** Every kind and level is always there, so that a rule can test for zero. */
export function alarmMetrics(
  alarms: { kind: string; level: string; clearedAt: number | null; acknowledgedAt: number | null }[],
): Metric[] {
  const counts = ["oscillation", "band", "data"].flatMap((kind) =>
    ["alert", "alarm"].map((level): [Record<string, string>, number] => [
      { kind, level },
      alarms.filter((alarm) => alarm.kind === kind && alarm.level === level && alarm.clearedAt === null).length,
    ]),
  );
  return [
    ["alarms_active", "Active alarms, shelved ones included", counts],
    [
      "alarms_unacknowledged",
      "Active or cleared",
      alarms.filter(({ acknowledgedAt }) => acknowledgedAt === null).length,
    ],
  ];
}
