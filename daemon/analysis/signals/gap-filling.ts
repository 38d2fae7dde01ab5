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
  for (const series of window.series) fillShortGaps(series, window.rateHz);
  return window;
}

function fillShortGaps(series: Float64Array, rateHz: number): void {
  const fillings: { first: number; values: Float64Array }[] = [];
  for (let first = nextMissing(series, 0); first < series.length; ) {
    const end = nextPresent(series, first);
    const values = end - first <= MAX_FILLED_GAP_S * rateHz ? predicted(series, first, end, rateHz) : null;
    if (values) fillings.push({ first, values });
    first = nextMissing(series, end);
  }
  // They are written last, so that each prediction rests on measured values alone.
  for (const { first, values } of fillings) series.set(values, first);
}

/** The first index from `from` on that holds NaN, or else the length. */
export function nextMissing(series: Float64Array, from: number): number {
  let at = from;
  // One test of a sum clears four samples.
  while (at + 3 < series.length && !Number.isNaN(series[at] + series[at + 1] + (series[at + 2] + series[at + 3])))
    at += 4;
  while (at < series.length && !Number.isNaN(series[at])) at++;
  return at;
}

/** The first index from `from` on that holds a number, or else the length. */
export function nextPresent(series: Float64Array, from: number): number {
  for (let at = from; at < series.length; at++) if (!Number.isNaN(series[at])) return at;
  return series.length;
}

/** The samples from `first` up to `end`, or null if neither side has enough data. */
function predicted(series: Float64Array, first: number, end: number, rateHz: number): Float64Array | null {
  const count = end - first;
  const contextOf = (values: Float64Array): Float64Array | null => {
    const run = values.subarray(values.findLastIndex(Number.isNaN) + 1);
    return run.length >= CONTEXT_S.least * rateHz ? run : null;
  };
  const before = contextOf(series.subarray(Math.max(0, first - CONTEXT_S.most * rateHz), first));
  const after = contextOf(series.slice(end, end + CONTEXT_S.most * rateHz).reverse());
  const forward = before && extrapolate(before, count, PREDICTOR_ORDER);
  const backward = after && extrapolate(after, count, PREDICTOR_ORDER).reverse();
  if (!forward || !backward) return forward ?? backward;
  return forward.map((value, at) => value + ((backward[at] - value) * (at + 1)) / (count + 1));
}

/** If every channel has a gap, shortens the window to the longest final stretch that is complete in some channel. */
export function sinceLastGap(window: Window): Window {
  if (window.series.some((series) => nextMissing(series, 0) === series.length)) return window;
  const first = Math.min(...window.series.map((series) => series.findLastIndex(Number.isNaN) + 1));
  if (!Number.isFinite(first)) return window;
  return {
    ...window,
    start: window.start + first / window.rateHz,
    series: window.series.map((series) => series.subarray(first)),
  };
}
