/** Which voltage goes with which current. */
import { type Measurement, ownName } from "../../drivers/samples/layout";

type Phase = "positive" | "a" | "b" | "c" | "unbalance" | "unknown";

/** CFG-2 does not give a phasor's phase, so it is read from the usual names: VA, IBWPM, V1LPM, "Bus V+". */
function phaseOf(measurement: Measurement): Phase {
  const own = ownName(measurement);
  // I1, I2 and so on may as well be numbered feeders, so a bare 2 is not taken for the negative sequence.
  if (/(^|[^a-z0-9])[vi][_ ]?(0|-|neg|zero)($|[^a-z0-9])/i.test(own)) return "unbalance";
  const mark = /(?:^|[^a-z])[vi][_ ]?([abc1+]|pos)(?:$|[^a-z0-9]|[a-z]?pm$)/i.exec(own)?.[1].toLowerCase();
  if (mark === undefined) return "unknown";
  return mark === "a" || mark === "b" || mark === "c" ? mark : "positive";
}

export interface Pairing {
  voltages: Measurement[];
  /** For each station, the voltage whose angle gives its frequency. */
  references: Measurement[];
  lines: { voltage: Measurement; current: Measurement }[];
}

export function pairPhasors(measurements: Measurement[]): Pairing {
  const phases = new Map(measurements.map((measurement) => [measurement, phaseOf(measurement)]));
  const usable = (kind: Measurement["kind"]): Measurement[] =>
    measurements.filter((measurement) => measurement.kind === kind && phases.get(measurement) !== "unbalance");
  const voltages = usable("voltage");

  const voltageAt = (station: string, phase: Phase | undefined): Measurement | undefined => {
    const local = voltages.filter((voltage) => voltage.station === station);
    const ofPhase = (wanted: Phase | undefined): Measurement | undefined =>
      local.find((voltage) => phases.get(voltage) === wanted);
    if (phase === "b" || phase === "c") return ofPhase(phase);
    return ofPhase(phase) ?? ofPhase("positive") ?? ofPhase("a") ?? local[0];
  };

  const stations = [...new Set(voltages.map((voltage) => voltage.station))];
  return {
    voltages,
    references: stations.flatMap((station) => voltageAt(station, "positive") ?? []),
    lines: usable("current").flatMap((current) => {
      const voltage = voltageAt(current.station, phases.get(current));
      return voltage ? [{ voltage, current }] : [];
    }),
  };
}
