/** Traces as the page receives them. */

import { MODAL_BAND_HZ } from "../../analysis/estimators/estimate";
import type { RawTrace, TraceRequest } from "../../analysis/pipeline/traces";
import type { Trace } from "./documents";

/** With single-precision PMU values, more digits would be noise. */
const DIGITS = 8;

export function traceRecord({ values, ...rest }: RawTrace): Trace {
  return {
    ...rest,
    values: Array.from(values, (value) => (Number.isFinite(value) ? Number(value.toPrecision(DIGITS)) : null)),
  };
}

/** Chooses the length and the sample rate that show some dozens of cycles at this frequency. */
export function spanFor(frequencyHz: number): Omit<TraceRequest, "channels"> {
  const isFullRate = frequencyHz > MODAL_BAND_HZ.high;
  const seconds = isFullRate ? Math.max(2, 30 / frequencyHz) : Math.min(600, Math.max(40, 25 / frequencyHz));
  return { seconds: Math.round(seconds), isFullRate };
}
