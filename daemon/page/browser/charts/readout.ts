/** The figures that a time chart reads out at its cursor. */
import type { Span } from "../../../analysis/signals/channel";
import { instantText } from "../times";
import type { TimePlot } from "./time-plot";

/** A shorter chart leaves out the date, so that the readout hides less of it. */
const DATED_SPAN_S = 21_600;

/** The index of the time that is nearest to `time`, in a rising list that is not empty. */
function nearestIndex(times: number[], time: number): number {
  let [low, high] = [0, times.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return time - times[low] <= times[high] - time ? low : high;
}

/**
 * The time and each curve's value at the nearest point, and then the interval's. Beyond the data there are no values,
 * unless its end is within `reachS`.
 */
export function readoutOf(
  { times, curves, interval, span }: TimePlot & { span: Span },
  time: number,
  reachS: number,
  unit = "",
): { time: string; values: string[]; range: string | null } {
  const timeText = (at: number, decimals: number): string =>
    instantText(at, decimals).replace(span.to - span.from < DATED_SPAN_S ? /^\d+-\d\d-\d\d / : "", "");
  const isCovered = time >= times[0] - reachS && time <= times[times.length - 1] + reachS;
  if (!isCovered) return { time: timeText(time, 0), values: curves.map(() => "no data"), range: null };
  const at = nearestIndex(times, time);
  const stepS = Math.abs((times[at + 1] ?? times[at - 1] ?? Infinity) - times[at]);
  const suffix = unit === "" || unit === "%" ? unit : ` ${unit}`;
  const figureOf = (value: number): number => Number(value.toFixed(decimalsOf(curves[0]?.values ?? [], value)));
  const [low, high] = [interval?.lows[at] ?? null, interval?.highs[at] ?? null];
  return {
    time: timeText(times[at], stepS < 0.09 ? 2 : stepS < 0.9 ? 1 : 0),
    values: curves.map(({ values: { [at]: value = null } }) => (value === null ? "no data" : figureOf(value) + suffix)),
    range: low === null || high === null ? null : `${figureOf(low)} to ${figureOf(high)}${suffix}`,
  };
}

/** Three digits of the value, or of the curve's range if that is smaller, as it is for 60.002 Hz. */
function decimalsOf(values: (number | null)[], value: number): number {
  let [low, high] = [Infinity, -Infinity];
  for (const each of values) if (each !== null) [low, high] = [Math.min(low, each), Math.max(high, each)];
  const size = Math.min(Math.abs(value) || Infinity, high > low ? high - low : Infinity);
  return Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(size))));
}
