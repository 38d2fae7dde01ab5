/** Joins series that each have their own times into rows. */
import { retimer, timingOf } from "../sample-rate";
import { BLOCK_ROWS } from "../table";
import { timeOrder } from "./order";
import { NumberRow, type Row } from "./row";

export interface TagSeries {
  times: number[];
  values: number[];
}

interface Ordered extends TagSeries {
  periodS: number;
}

/** The rate is found from this many rows. */
const TIMED_ROWS = 6000;
/** Times that differ by less than this share of a period are the same instant. */
const SAME_TIME_SHARE = 0.02;
/** Over more than this many of its own periods, a series has a gap. */
const MAX_BRIDGED_PERIODS = 1.5;
/** A step this many times the usual one is an angle that wraps, or a switching, and has no value in between. */
const MAX_BRIDGED_STEPS = 5;

/** The rows have the times of the longest series, and of the others where that has none. The time comes first in each. */
export async function* joinedRows(unordered: TagSeries[]): AsyncGenerator<Row[]> {
  const all = unordered.map(ordered);
  const [longest, ...others] = all.toSorted((a, b) => b.times.length - a.times.length);
  const times = others.reduce((known, other) => withTimesOf(known, other.times, longest.periodS), longest.times);
  const readers = all.map(valueReader);
  for (let first = 0; first < times.length; first += BLOCK_ROWS) {
    yield times
      .slice(first, first + BLOCK_ROWS)
      .map((time, at) => new NumberRow(first + at + 1, [time, ...readers.map((valueAt) => valueAt(time))]));
  }
}

/** Oldest first, without repeated rows, and with the rows that share a coarse stamp spread out. */
function ordered(series: TagSeries): Ordered {
  const order = timeOrder(series.times);
  const isNew = (of: number[], at: number): boolean => at === 0 || !Object.is(of[order[at]], of[order[at - 1]]);
  // Rows that share a stamp are repeats if their values are the same too, nearly always.
  const distinct = order.filter((_, at) => isNew(series.times, at));
  const changing = order.filter((_, at) => isNew(series.times, at) || isNew(series.values, at));
  const kept = changing.length < 1.1 * distinct.length ? distinct : order;
  const [times, values] = [series.times, series.values].map((list) => Array.from(kept, (at) => list[at]));
  const head = times.slice(0, TIMED_ROWS);
  const timing = timingOf(head);
  const retime = timing?.coarseS ? retimer(timing, timing.coarseS, head) : null;
  return { times: retime ? times.map(retime) : times, values, periodS: timing ? 1 / timing.rateHz : 0 };
}

/** `known`, with those of `more` that lie most of a period from any of them. Both are in order. */
function withTimesOf(known: number[], more: number[], periodS: number): number[] {
  const merged: number[] = [];
  const isClear = (earlier = Number.NEGATIVE_INFINITY, later = Number.POSITIVE_INFINITY): boolean =>
    later - earlier > 0.9 * periodS;
  let at = 0;
  for (const time of more) {
    while (at < known.length && known[at] <= time) merged.push(known[at++]);
    if (isClear(merged.at(-1), time) && isClear(time, known[at])) merged.push(time);
  }
  return merged.concat(known.slice(at));
}

/** The reader must be called with rising times. */
function valueReader({ times, values, periodS }: Ordered): (time: number) => number {
  const toleranceS = SAME_TIME_SHARE * periodS;
  let next = 0;
  return (time) => {
    while (next < times.length && times[next] < time - toleranceS) next++;
    if (times[next] <= time + toleranceS) return values[next];
    const stepS = times[next] - times[next - 1];
    if (!(stepS <= MAX_BRIDGED_PERIODS * periodS)) return Number.NaN;
    const share = (time - times[next - 1]) / stepS;
    const changeAt = (at: number): number => Math.abs(values[at] - values[at - 1]) || 0;
    if (changeAt(next) > MAX_BRIDGED_STEPS * Math.max(changeAt(next - 1), changeAt(next + 1)))
      return values[share < 0.5 ? next - 1 : next];
    return values[next - 1] + share * (values[next] - values[next - 1]);
  };
}
