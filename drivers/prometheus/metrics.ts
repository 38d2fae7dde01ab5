/** Prometheus metrics, whose values are read at every scrape. */
import { Counter, Gauge, Registry } from "prom-client";
import type { Answer } from "../http/answer";

type Value = number | boolean | null | undefined;

/** A name that ends in `_total` makes a counter. Unknown values are left out. */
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
