/** One mode's frequency, damping and amplitude over time, from the recent estimates or from the history. */
import { maxBy, median } from "../../../../numerics/statistics";
import type { ModePoint, TrendHistory } from "../../../../reports/baseline/trends";
import type { Mode } from "../../../../reports/records";
import type { TrendPoint } from "../../../documents/documents";
import type { TimePlot, Values } from "../../charts/time-plot";

export type Quantity = "damping" | "amplitude" | "frequency";

type Series = Pick<TimePlot, "times" | "interval"> & { values: Values };
type Figures = [time: number, value: number | null, low?: number | null, high?: number | null];

/** Recent estimates are broken where their mode was absent for longer than both this time and this many usual intervals. */
const GAP = { s: 45, intervals: 5 };
/** A mode's frequency moves by a few percent with the dispatch. */
const NEAR_SHARE = 0.05;

/** An amplitude in another unit than the mode now has is left out. */
export function recentSeries(points: TrendPoint[], mode: Mode, quantity: Quantity): Series {
  const rows = points
    .filter(([, id]) => id === mode.id)
    .map(([time, , frequencyHz, dampingPct, lowPct, highPct, amplitude, unit]): Figures => {
      if (quantity === "damping") return [time, dampingPct, lowPct, highPct];
      return [time, quantity === "frequency" ? frequencyHz : unit === mode.unit ? amplitude : null];
    });
  const usualS = rows.length > 1 ? median(rows.slice(1).map(([time], at) => time - rows[at][0])) : 0;
  return seriesOf(rows, Math.max(GAP.s, GAP.intervals * usualS), "90% interval");
}

/** `modes` are all that are listed now, since a past figure belongs to the nearest of them. */
export function historySeries(history: TrendHistory, mode: Mode, modes: Mode[], quantity: Quantity): Series {
  const byTime = new Map<number, ModePoint>();
  for (const point of history.modes)
    if (ownerOf(point.frequencyHz, modes) === mode && point.seenS > (byTime.get(point.time)?.seenS ?? 0))
      byTime.set(point.time, point);
  const rows = [...byTime.values()].map((point): Figures => {
    const time = Math.min(point.time + history.stepS / 2, history.to ?? Infinity);
    if (quantity === "damping") return [time, point.dampingPct, point.minDampingPct, point.maxDampingPct];
    if (quantity === "frequency") return [time, point.frequencyHz];
    return point.unit === mode.unit ? [time, point.amplitude, point.amplitude, point.peakAmplitude] : [time, null];
  });
  return seriesOf(rows, 1.5 * history.stepS, quantity === "damping" ? "lowest to highest" : "up to the peak");
}

/** A mode may return under a new id, so it is known by its frequency. */
export function ownerOf(frequencyHz: number, modes: Mode[]): Mode | undefined {
  const apart = (mode: Mode): number => Math.abs(frequencyHz / mode.frequencyHz - 1);
  return maxBy(
    modes.filter((mode) => apart(mode) <= NEAR_SHARE),
    (mode) => -apart(mode),
  );
}

function seriesOf(rows: Figures[], gapS: number, rangeName: string): Series {
  const broken = rows.flatMap((row, at): Figures[] =>
    at > 0 && row[0] - rows[at - 1][0] > gapS
      ? [[rows[at - 1][0] + gapS / 2, null], [row[0] - gapS / 2, null], row]
      : [row],
  );
  const [values, lows, highs] = [1, 2, 3].map((column) => broken.map((row) => row[column] ?? null));
  const hasRange = lows.some((low) => low !== null);
  return {
    times: broken.map(([time]) => time),
    values,
    interval: hasRange ? { lows, highs, name: rangeName } : undefined,
  };
}
