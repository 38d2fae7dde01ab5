/** Converts the protocol's PMU blocks to the layout that all streams share. */
import { type Layout, layoutOf, type Measurement, uniqueNames } from "../samples/layout";
import type { PmuConfig, StreamConfig } from "./config-frame";

/** An analog value may be a temperature or a tap position. These names mark the analogs that can oscillate. */
const OSCILLATING_ANALOG = /(?<![a-z])(mw|mvar|speed|rpm)(?![a-z])/i;
const UNITS_BY_WORD: Record<string, string> = { mw: "MW", mvar: "Mvar", rpm: "rpm" };

export function streamLayout(config: StreamConfig): Layout {
  // Devices may share a factory-default name. Unique names stop their phasors from being paired across devices.
  const stations = uniqueNames(config.pmus.map((pmu) => pmu.station || `PMU${pmu.idCode}`));
  return layoutOf(
    config.rateHz,
    config.pmus.flatMap((pmu, index) => measurementsOf(pmu, stations[index])),
  );
}

function measurementsOf(pmu: PmuConfig, station: string): Omit<Measurement, "offset">[] {
  const named = (name: string): Pick<Measurement, "name" | "station"> => ({
    name: name === station ? name : `${station}.${name}`,
    station,
  });
  const extra = (name: string, unit: string): Omit<Measurement, "offset"> => ({
    ...named(name),
    kind: "signal",
    unit,
    optIn: true,
  });
  return [
    ...pmu.phasors.map(({ name, kind, phase }, index) => ({
      ...named(name || `PH${index + 1}`),
      kind,
      unit: kind === "voltage" ? "V" : "A",
      phase,
    })),
    { ...named("F"), kind: "frequency", unit: "Hz" },
    extra("DFDT", "Hz/s"),
    ...pmu.analogs.map(({ name }, index) => {
      const word = OSCILLATING_ANALOG.exec(name)?.[1].toLowerCase();
      return {
        ...extra(name || `AN${index + 1}`, UNITS_BY_WORD[word ?? ""] ?? ""),
        optIn: pmu.phasors.length > 0 && !word,
      };
    }),
    ...Array.from({ length: pmu.digitalWords }, (_, index) => extra(`DIGITAL${index + 1}`, "")),
    { ...named("STAT"), kind: "status", unit: "" },
  ];
}
