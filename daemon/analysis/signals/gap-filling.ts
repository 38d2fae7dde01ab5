/**
 * Fills short gaps. Otherwise a link that drops a few frames every half minute would never give a complete window, and
 * would hide every oscillation.
 */
import { extrapolate } from "../../numerics/poles/prediction";
import type { Window } from "./channel";

/** A gap of one second, after the resampling filter has widened it. */
const MAX_FILLED_GAP_S = 2.2;
const CONTEXT_S = { most: 12, least: 2.5 };
/** High enough for four modes and the drift. */
const PREDICTOR_ORDER = 12;

/**
 * Fills short gaps in place, by linear prediction from both sides. Prediction continues an oscillation that is present,
 * and cannot start one.
 */
export function withShortGapsFilled(window: Window): Window {
  const { rateHz } = window;
  for (const series of window.series.filter((values) => values.includes(Number.NaN))) {
    const measured = series.slice();
    const contextOf = (values: Float64Array): Float64Array | null => {
      const run = values.subarray(values.findLastIndex(Number.isNaN) + 1);
      return run.length >= CONTEXT_S.least * rateHz ? run : null;
    };
    for (let first = 0; first < series.length; first++) {
      let end = first;
      while (end < series.length && Number.isNaN(measured[end])) end++;
      const count = end - first;
      if (count > 0 && count <= MAX_FILLED_GAP_S * rateHz) {
        const before = contextOf(measured.subarray(Math.max(0, first - CONTEXT_S.most * rateHz), first));
        const after = contextOf(measured.slice(end, end + CONTEXT_S.most * rateHz).reverse());
        const forward = before && extrapolate(before, count, PREDICTOR_ORDER);
        const backward = after && extrapolate(after, count, PREDICTOR_ORDER).reverse();
        const blend =
          forward && backward && forward.map((value, at) => value + ((backward[at] - value) * (at + 1)) / (count + 1));
        series.set(blend ?? forward ?? backward ?? [], first);
      }
      first = end;
    }
  }
  return window;
}

/** If every channel has a gap, shortens the window to the longest final stretch that is complete in some channel. */
export function sinceLastGap(window: Window): Window {
  const first = Math.min(...window.series.map((series) => series.findLastIndex(Number.isNaN) + 1));
  if (!(first > 0 && Number.isFinite(first))) return window;
  return {
    ...window,
    start: window.start + first / window.rateHz,
    series: window.series.map((series) => series.subarray(first)),
  };
}
