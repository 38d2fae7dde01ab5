/** The signals in which modes show, from what a source measures. */
import { type Layout, type Measurement, wrapAngle } from "../../drivers/samples/layout";
import type { Channel } from "./channel";
import { pairPhasors } from "./pairing";

export interface Derivation {
  channel: Channel;
  /** Called once for each sample, in order. NaN where the inputs are missing. */
  read(values: Float64Array): number;
  /** The channel is the rate of change of what `read` gives, which is taken after gaps are bridged. */
  differentiate?: boolean;
}

/** Phasors are phase to ground, so a balanced line carries three times one phase's power. */
const MEGA_PER_PHASE_VA = 3e-6;
const MILLICYCLES_PER_RAD = 1000 / (2 * Math.PI);
/** No grid runs outside this range, but dead inputs report 0 Hz or 65.536 Hz. */
const LIVE_FREQUENCY_HZ = { low: 40, high: 65 };

export function derivationsFor({ measurements }: Layout): Derivation[] {
  const { voltages, references, lines } = pairPhasors(measurements);
  const stationsWithAngle = new Set(references.map((voltage) => voltage.station));
  const paired = new Set(lines.map((line) => line.current));
  const unpaired = (measurement: Measurement): boolean =>
    measurement.kind === "current" && !paired.has(measurement) && !stationsWithAngle.has(measurement.station);
  return [
    ...lines.flatMap(({ voltage, current }) => linePower(voltage, current)),
    // FREQ often moves in steps of 1 mHz and is smoothed by the device, so the angle is used where there is one.
    ...references.map(angleFrequency),
    ...measurements.filter((m) => m.kind === "frequency" && !stationsWithAngle.has(m.station)).map(reportedFrequency),
    ...voltages.map(voltageMagnitude),
    ...measurements.filter((measurement) => measurement.kind === "signal" || unpaired(measurement)).map(plainSignal),
  ];
}

/** A dead voltage has no angle, and its zero is no measurement of the grid. */
function liveVolts(values: Float64Array, { offset }: Measurement): number {
  return values[offset] > 0 ? values[offset] : Number.NaN;
}

function linePower(voltage: Measurement, current: Measurement): Derivation[] {
  const part = (projection: (angleRad: number) => number) => (values: Float64Array) =>
    MEGA_PER_PHASE_VA *
    liveVolts(values, voltage) *
    values[current.offset] *
    projection(values[voltage.offset + 1] - values[current.offset + 1]);
  return [
    { channel: { name: `${current.name}.P`, kind: "power", unit: "MW" }, read: part(Math.cos) },
    { channel: { name: `${current.name}.Q`, kind: "reactive", unit: "Mvar" }, read: part(Math.sin) },
  ];
}

function angleFrequency(voltage: Measurement): Derivation {
  let lastRad = 0;
  let unwrappedRad = 0;
  return {
    channel: { name: `${voltage.station}.F`, kind: "frequency", unit: "mHz" },
    differentiate: true,
    read(values) {
      const angleRad = wrapAngle(values[voltage.offset + 1]);
      if (Number.isNaN(liveVolts(values, voltage)) || !(Math.abs(angleRad) < 4)) return Number.NaN;
      unwrappedRad += wrapAngle(angleRad - lastRad);
      lastRad = angleRad;
      return unwrappedRad * MILLICYCLES_PER_RAD;
    },
  };
}

function reportedFrequency({ name, offset }: Measurement): Derivation {
  return {
    channel: { name, kind: "frequency", unit: "mHz" },
    read: (values) =>
      values[offset] > LIVE_FREQUENCY_HZ.low && values[offset] < LIVE_FREQUENCY_HZ.high
        ? values[offset] * 1000
        : Number.NaN,
  };
}

function voltageMagnitude(voltage: Measurement): Derivation {
  return {
    channel: { name: voltage.name, kind: "voltage", unit: "kV" },
    read: (values) => liveVolts(values, voltage) / 1000,
  };
}

function plainSignal({ name, unit, offset }: Measurement): Derivation {
  return { channel: { name, kind: "signal", unit }, read: (values) => values[offset] };
}
