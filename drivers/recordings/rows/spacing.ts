/** Finds a table's rate, and assigns times to rows whose timestamps are too coarse. */
import { DATED_FROM, type Sample } from "../../samples/layout";
import { retimer, rowsPerStamp, timingOf } from "../sample-rate";
import type { RowSource } from "./row";

export interface Spacing {
  rateHz: number;
  notes: string[];
  /** Pass each sample once, in order. */
  retimed(samples: Sample[]): Sample[];
}

/** A spreadsheet saves dates to the minute unless it is told otherwise. */
const COARSEST_STAMP_S = 60;
/** Under coarse stamps, more than this share of the different rows have the stamp of the row before. */
const MAX_SHARING_SHARE = 0.05;

/** Returns null if the timestamps of these first samples show no rate and the user gave none. */
export function spacingOf({ path, warnings }: RowSource, head: Sample[], givenHz?: number): Spacing | null {
  const stamps = stampsOf(head);
  const shown = timingOf(stamps);
  if (givenHz && shown?.rateHz === 1 && stamps[0] < DATED_FROM && stamps.every(Number.isInteger)) {
    // A column that counts 0, 1, 2 may be seconds, but not if the user gives another rate.
    const retimed = (samples: Sample[]): Sample[] =>
      samples.map(({ time, values }) => ({ time: time / givenHz, values }));
    return { rateHz: givenHz, notes: [`the time column counts rows, at --rate ${givenHz}`], retimed };
  }
  if (shown && givenHz) warnings.push(`${path}: --rate is not used, since the file's times show its rate`);
  const timing = shown ?? (givenHz ? { rateHz: givenHz, coarseS: COARSEST_STAMP_S } : null);
  if (!timing) return null;
  const { rateHz, coarseS } = timing;
  if (!coarseS) return asStamped(rateHz);

  const perStamp = rowsPerStamp(stamps);
  if (Math.max(...perStamp) - Math.min(...perStamp) > 1) {
    warnings.push(
      `${path}: stamps are rounded to ${coarseS} s and rows are missing within them, so frequencies are uncertain; export finer stamps`,
    );
  }
  const retime = retimer(timing, coarseS, stamps);
  return {
    rateHz,
    notes: [`stamps are rounded to ${coarseS} s, so rows are spaced evenly within them`],
    retimed: (samples) => samples.map((sample) => ({ ...sample, time: retime(sample.time) })),
  };
}

export function asStamped(rateHz: number): Spacing {
  return { rateHz, notes: [], retimed: (samples) => samples };
}

function stampsOf(stamped: Sample[]): number[] {
  const distinct = stamped.filter((sample, at) => at === 0 || !isCopy(sample, stamped[at - 1]));
  // Duplicated rows do not mean a faster rate. But constant values under coarse timestamps are not duplicates.
  const sharing = distinct.filter((sample, at) => at > 0 && sample.time === distinct[at - 1].time).length;
  const isDoubled = sharing < MAX_SHARING_SHARE * distinct.length;
  return (isDoubled ? distinct : stamped).map((sample) => sample.time);
}

function isCopy(a: Sample, b: Sample): boolean {
  return a.time === b.time && a.values.every((value, index) => Object.is(value, b.values[index]));
}
