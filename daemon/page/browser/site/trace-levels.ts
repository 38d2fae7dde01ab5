/** A trace's times, its mean, and its values as an operator reads them. */
import { validMean } from "../../../numerics/statistics";
import type { Trace } from "../../documents/documents";

/** A frequency channel holds either the frequency or its deviation from nominal, which is never as large as this. */
const MIN_ABSOLUTE_MHZ = 10_000;

export function timesOf({ start, rateHz, values }: Pick<Trace, "start" | "rateHz" | "values">): number[] {
  return values.map((_, at) => start + at / rateHz);
}

export function meanOf({ values }: Pick<Trace, "values">): number {
  return validMean(Float64Array.from(values, (value) => value ?? Number.NaN));
}

/** `latest` is the last value that is not missing, and how long before the trace's end it was measured. */
export function levelsOf(
  trace: Trace | undefined,
): Pick<Trace, "unit" | "values"> & { latest: { text: string; ageS: number } | null } {
  if (!trace) return { unit: "", values: [], latest: null };
  const isInHertz = trace.unit === "mHz" && meanOf(trace) > MIN_ABSOLUTE_MHZ;
  const unit = isInHertz ? "Hz" : trace.unit;
  const values = isInHertz ? trace.values.map((value) => value && value / 1000) : trace.values;
  const at = values.findLastIndex((value) => value !== null);
  const value = values[at] ?? null;
  if (value === null) return { unit, values, latest: null };
  const figure = value.toFixed(isInHertz || unit === "pu" || unit === "" ? 3 : 1);
  const text = `${unit === "mHz" && value > 0 ? "+" : ""}${figure} ${unit}`.trim();
  return { unit, values, latest: { text, ageS: (values.length - 1 - at) / trace.rateHz } };
}
