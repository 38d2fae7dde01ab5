/** From the protocol's PMU blocks to the layout and samples that all sources share. */
import { type Layout, layoutOf, type Measurement, type Sample } from "../samples/layout";
import type { PmuConfig, StreamConfig } from "./config-frame";
import { type DataFrame, type PmuData, Stat } from "./data-frame";

export function streamLayout(config: StreamConfig): Layout {
  const stations = new Set<string>();
  const parts = config.pmus.flatMap((pmu, index) => {
    const label = pmu.station || `PMU${pmu.idCode}`;
    // Devices left at their factory name must not have their phasors paired with each other's.
    const station = stations.has(label) ? `${label}#${index + 1}` : label;
    stations.add(station);
    return measurementsOf(pmu, station);
  });
  return layoutOf(config.rateHz, parts);
}

function measurementsOf(pmu: PmuConfig, station: string): Omit<Measurement, "offset">[] {
  const qualified = (name: string): string => (name === station ? name : `${station}.${name}`);
  return [
    ...pmu.phasors.map(({ name, kind }, index) => ({
      name: qualified(name || `PH${index + 1}`),
      station,
      kind,
      unit: kind === "voltage" ? "V" : "A",
    })),
    { name: qualified("F"), station, kind: "frequency", unit: "Hz" },
    // An analog beside phasors may be a temperature or a tap position. Alone, it is what the PMU is there for.
    ...(pmu.phasors.length > 0 ? [] : pmu.analogNames).map((name, index) => ({
      name: qualified(name || `AN${index + 1}`),
      station,
      kind: "signal" as const,
      unit: "",
    })),
  ];
}

/** Only these bits spoil the data: some devices keep the trigger bit on for ever, and power survives lost sync. */
export function isFlagged(pmu: PmuData): boolean {
  return (pmu.stat & (Stat.dataError | Stat.sortedByArrival)) !== 0;
}

export function sampleOf(data: DataFrame, layout: Layout): Sample {
  const values = new Float64Array(layout.valueCount);
  let at = 0;
  for (const pmu of data.pmus) {
    const first = at;
    for (const { magnitude, angleRad } of pmu.phasors) {
      values[at++] = magnitude;
      values[at++] = angleRad;
    }
    values[at++] = pmu.frequencyHz;
    if (pmu.phasors.length === 0) for (const analog of pmu.analogs) values[at++] = analog;
    if (isFlagged(pmu)) values.fill(Number.NaN, first, at);
  }
  return { time: data.time, values };
}
