/** A link that drops a few frames every half minute would never give a whole window, and so would hide any swing. */
import { extrapolate } from "../../numerics/poles/prediction";
import type { Window } from "./channel";

/** A gap of a second, widened by the filter. */
const MAX_FILLED_GAP_S = 2.2;
const CONTEXT_S = { most: 12, least: 2.5 };
/** Room for four modes and the drift. */
const PREDICTOR_ORDER = 12;

/** Fills short holes, in place, by predicting from both sides. That carries on a swing that is there, and starts none. */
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

/** Where every channel still has a gap, the window is cut to the longest stretch that one has had since. */
export function sinceLastGap(window: Window): Window {
  const first = Math.min(...window.series.map((series) => series.findLastIndex(Number.isNaN) + 1));
  if (!(first > 0 && Number.isFinite(first))) return window;
  return {
    ...window,
    start: window.start + first / window.rateHz,
    series: window.series.map((series) => series.subarray(first)),
  };
}
