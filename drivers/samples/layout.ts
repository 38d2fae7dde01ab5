/** What every source gives, be it a device or a file: a layout once, then samples in that layout. */

export type MeasurementKind = "voltage" | "current" | "frequency" | "signal";

export interface Measurement {
  name: string;
  /** Currents pair with the voltages of their own station. */
  station: string;
  kind: MeasurementKind;
  unit: string;
  /** Where its value stands in a sample. A phasor has its magnitude here and its angle, in radians, next. */
  offset: number;
}

export interface Layout {
  rateHz: number;
  measurements: Measurement[];
  valueCount: number;
}

export interface Sample {
  time: number;
  /** NaN where a value is missing or flagged as unusable. */
  values: Float64Array;
}

/** No recording counts its own seconds this far, so a later time is Unix time. */
export const DATED_FROM = 1e8;

/** Slower streams fold the upper modes onto the lower ones. */
const MIN_RATE_HZ = 5;
const MAX_RATE_HZ = 10_000;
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
export function layoutProblem({ rateHz, valueCount }: Layout): string | null {
  if (!(rateHz >= MIN_RATE_HZ && rateHz <= MAX_RATE_HZ)) {
    return `the rate is ${Number(rateHz.toPrecision(4))} samples a second; it must be ${MIN_RATE_HZ} to ${MAX_RATE_HZ}`;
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
export function ownName({ name, station }: Measurement): string {
  return name.startsWith(`${station}.`) ? name.slice(station.length + 1) : name;
}
