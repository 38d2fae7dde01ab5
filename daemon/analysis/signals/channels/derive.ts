/** Derives the signals in which modes show (P, Q, frequency and voltage) from a stream's measurements. */
import { type Measurement, wrapAngle } from "../../../../drivers/samples/layout";
import type { Channel, ChannelKind } from "../channel";
import { describeGroup, type PhasorGroup, phasorReader } from "./phases";

export interface Derivation {
  channel: Channel;
  /** A description of how the channel is derived, for the user. */
  origin: string;
  inputs: Measurement[];
  /** What the inputs' quantity is multiplied by. */
  factor: number;
  /** Called in order for each sample whose inputs have no fault. `tick` counts sample periods. */
  read(values: Float64Array, tick: number): number;
  /** The value is an angle's rate of change, so it is half a sample late and only as good as the device's clock. */
  fromAngle?: boolean;
  /** For a line's power, the `plant` of its channel rule. */
  plant?: string | boolean;
}

/** A phasor group with the name and factor that the configuration gives it. */
export interface ScaledGroup extends PhasorGroup {
  scale: number;
}

/** Phasors are phase to ground, so a balanced line carries three times one phase's power. */
const MEGA_PER_PHASE_VA = 3e-6;
const MILLICYCLES_PER_RAD = 1000 / (2 * Math.PI);
/** Over a longer gap, an angle may have turned by more than can be unwrapped. */
const MAX_UNWRAPPED_GAP_S = 0.3;

/** A key that is equal for two derivations of one layout if they give the same values, whatever their names. */
export function recipeOf({ channel: { kind, unit }, inputs, factor }: Derivation): string {
  return JSON.stringify([kind, unit, inputs.map(({ offset }) => offset), factor]);
}

export function linePower(voltage: ScaledGroup, current: ScaledGroup): Derivation[] {
  const perUnit = voltage.unit === "pu" || current.unit === "pu";
  const factor = (perUnit ? 1 : MEGA_PER_PHASE_VA) * voltage.scale * current.scale;
  const [readVoltage, readCurrent] = [voltage, current].map(phasorReader);
  const part = (suffix: string, kind: ChannelKind, unit: string): Derivation => ({
    // Without a base, a per-unit power cannot be compared with an amplitude threshold in megawatts.
    channel: { name: `${current.name}.${suffix}`, kind: perUnit ? "signal" : kind, unit: perUnit ? "pu" : unit },
    origin: `${describeGroup(current)}, with ${describeGroup(voltage)}`,
    inputs: [...voltage.used, ...current.used],
    factor,
    read(values) {
      const v = readVoltage(values);
      const i = readCurrent(values);
      const angleRad = v.angleRad - i.angleRad;
      return factor * v.magnitude * i.magnitude * (kind === "power" ? Math.cos(angleRad) : Math.sin(angleRad));
    },
  });
  return [part("P", "power", "MW"), part("Q", "reactive", "Mvar")];
}

export function magnitude(group: ScaledGroup): Derivation {
  const inKilovolts = group.kind === "voltage" && group.unit !== "pu";
  const factor = Math.abs(group.scale) / (inKilovolts ? 1000 : 1);
  const readPhasor = phasorReader(group);
  return {
    channel: {
      name: group.name,
      kind: group.kind === "voltage" ? "voltage" : "signal",
      unit: inKilovolts ? "kV" : group.unit,
    },
    origin: `the magnitude of ${describeGroup(group)}${group.kind === "current" ? ", which has no voltage to pair with" : ""}`,
    inputs: group.used,
    factor,
    read: (values) => factor * readPhasor(values).magnitude,
  };
}

export function voltageFrequency(name: string, voltage: PhasorGroup, rateHz: number): Derivation {
  const readPhasor = phasorReader(voltage);
  const read = turningRate((values) => readPhasor(values).angleRad, rateHz);
  const origin = `the angle of ${describeGroup(voltage)}`;
  return {
    channel: { name, kind: "frequency", unit: "mHz" },
    origin,
    inputs: voltage.used,
    factor: 1,
    fromAngle: true,
    read,
  };
}

function turningRate(angleOf: (values: Float64Array) => number, rateHz: number): Derivation["read"] {
  const last = { angleRad: 0, tick: Number.NEGATIVE_INFINITY };
  return (values, tick) => {
    const angleRad = angleOf(values);
    const elapsedS = (tick - last.tick) / rateHz;
    const turnRad = wrapAngle(angleRad - last.angleRad);
    const unwraps = tick - last.tick <= 2 || elapsedS <= MAX_UNWRAPPED_GAP_S;
    last.angleRad = angleRad;
    last.tick = tick;
    return unwraps ? (turnRad * MILLICYCLES_PER_RAD) / elapsedS : Number.NaN;
  };
}

/**
 * Maps a unit in lower case to its kind of channel, the unit that is displayed, and the factor between the two units.
 */
const QUANTITIES = new Map<string, [ChannelKind, string, number]>([
  ["gw", ["power", "MW", 1e3]],
  ["mw", ["power", "MW", 1]],
  ["kw", ["power", "MW", 1e-3]],
  ["w", ["power", "MW", 1e-6]],
  ["mvar", ["reactive", "Mvar", 1]],
  ["kvar", ["reactive", "Mvar", 1e-3]],
  ["var", ["reactive", "Mvar", 1e-6]],
  ["kv", ["voltage", "kV", 1]],
  ["hz", ["frequency", "mHz", 1e3]],
  ["mhz", ["frequency", "mHz", 1]],
]);

/** Derives a channel from any measurement but a phasor, with the configured name, unit and scale. */
export function single(
  measurement: Measurement,
  { name, unit, scale }: { name: string; unit: string; scale: number },
  rateHz: number,
): Derivation {
  const { offset } = measurement;
  const inputs = [measurement];
  if (measurement.kind === "angle") {
    const rate = turningRate((values) => values[offset], rateHz);
    const read: Derivation["read"] = (values, tick) => scale * rate(values, tick);
    const origin = `the rate of change of the angle ${measurement.name}`;
    return { channel: { name, kind: "frequency", unit: "mHz" }, origin, inputs, factor: scale, fromAngle: true, read };
  }
  const [kind, shownUnit, factor] = QUANTITIES.get(unit.toLowerCase()) ?? ["signal", unit, 1];
  return {
    channel: { name, kind, unit: shownUnit },
    origin: measurement.name,
    inputs,
    factor: factor * scale,
    read: (values) => factor * scale * values[offset],
  };
}
