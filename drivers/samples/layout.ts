/** What every stream delivers, whether from a device or a file: a layout, and then samples in that layout. */

/** An "angle" is in radians and has no magnitude, like a rotor angle. A "status" is its station's STAT word. */
export type MeasurementKind = "voltage" | "current" | "frequency" | "angle" | "signal" | "status";

/** "unbalance" is the zero or negative sequence or the neutral. "line" is a line-to-line voltage. */
export type Phase = "positive" | "a" | "b" | "c" | "unbalance" | "line";

export interface Measurement {
  name: string;
  /** Currents pair with the voltages of their own station. */
  station: string;
  kind: MeasurementKind;
  unit: string;
  /** The index of the value in a sample. A phasor has its magnitude here, followed by its angle in radians. */
  offset: number;
  /** Present if the device or file states it. Otherwise the phase is inferred from the name. */
  phase?: Phase;
  /** Shared by the phasors that their values show to be of one three-phase circuit. */
  circuit?: string;
  /** Analysed only if the configuration asks for it. */
  optIn?: boolean;
}

export const Status = { unusable: 0xd000, syncLost: 0x2000, configChanging: 0x0400 } as const;

export interface Layout {
  rateHz: number;
  measurements: Measurement[];
  valueCount: number;
}

export interface Sample {
  time: number;
  /** NaN where a value is missing. */
  values: Float64Array;
}

/** No recording's elapsed time is this large, so a larger time is Unix time. */
export const DATED_FROM = 1e8;

/** At a slower rate, the higher modes would alias onto the lower ones. */
export const MIN_DEVICE_RATE_HZ = 5;
export const MAX_RATE_HZ = 10_000;
export const MAX_VALUES = 4_000;
/** Bounds the memory and time of filtering. A 176-PMU concentrator at 60 frames a second needs a tenth of it. */
const MAX_VALUES_PER_S = 2_000_000;

export function isPhasor(measurement: Pick<Measurement, "kind">): boolean {
  return measurement.kind === "voltage" || measurement.kind === "current";
}

export function layoutOf(rateHz: number, parts: Omit<Measurement, "offset">[]): Layout {
  let valueCount = 0;
  const measurements = parts.map((part) => {
    const offset = valueCount;
    valueCount += isPhasor(part) ? 2 : 1;
    return { ...part, offset };
  });
  return { rateHz, measurements, valueCount };
}

/** Says which limit a layout breaks, or null if it keeps them all. */
export function layoutProblem({ rateHz, valueCount }: Layout, minRateHz = MIN_DEVICE_RATE_HZ): string | null {
  if (!(rateHz >= minRateHz && rateHz <= MAX_RATE_HZ)) {
    return `the rate is ${Number(rateHz.toPrecision(4))} samples a second; it must be ${Number(minRateHz.toPrecision(1))} to ${MAX_RATE_HZ}`;
  }
  if (valueCount > MAX_VALUES) return `a sample holds ${valueCount} values; the limit is ${MAX_VALUES}`;
  if (valueCount * rateHz > MAX_VALUES_PER_S) {
    return `it carries ${Math.round(valueCount * rateHz)} values a second; the limit is ${MAX_VALUES_PER_S}`;
  }
  return null;
}

export function wrapAngle(angleRad: number): number {
  return angleRad - 2 * Math.PI * Math.round(angleRad / (2 * Math.PI));
}

/** A measurement's name without its station in front. */
export function ownName({ name, station }: Pick<Measurement, "name" | "station">): string {
  return name.startsWith(`${station}.`) ? name.slice(station.length + 1) : name;
}

export const DEGREES_PER_RAD = 180 / Math.PI;

/** Numbers the second and later uses of a name. `taken` are names that are in use elsewhere. */
export function uniqueNames(names: string[], taken: Iterable<string> = []): string[] {
  const used = new Set(taken);
  const copies = new Map<string, number>();
  return names.map((name) => {
    let unique = name;
    while (used.has(unique)) {
      copies.set(name, (copies.get(name) ?? 1) + 1);
      unique = `${name}#${copies.get(name)}`;
    }
    used.add(unique);
    return unique;
  });
}
