/** Rows at uneven times, interpolated to even ones. */
import type { Sample } from "../../samples/layout";
import { BLOCK_ROWS, isAngle, type Table } from "../table";

/** A row is unevenly spaced if it is more than this share of a period from where the rate would put it. */
const MAX_JITTER = 0.3;
const MAX_OUT_OF_STEP_SHARE = 0.02;
/** Interpolating over more than this time, or over more than two usual periods, would invent data. */
const MAX_INTERPOLATED_S = 0.25;

export function isUneven({ head, rateHz }: Table): boolean {
  const periods = head.slice(1).map(({ time }, index) => (time - head[index].time) * rateHz);
  const outOfStep = periods.filter(
    (count) => count > 0 && (count < 1 - MAX_JITTER || Math.abs(count - Math.round(count)) > MAX_JITTER),
  );
  return !Number.isInteger(rateHz) || outOfStep.length > MAX_OUT_OF_STEP_SHARE * periods.length;
}

export async function* evened({ blocks, columns }: Table, rateHz: number): AsyncGenerator<Sample[]> {
  const maxGapS = Math.max(MAX_INTERPOLATED_S, 2 / rateHz);
  const between = (before: Sample, after: Sample, time: number): Sample => {
    const share = (time - before.time) / (after.time - before.time);
    const values = before.values.map((value, index) => {
      const change = after.values[index] - value;
      if (columns[index].role === "status") return value | after.values[index];
      return value + share * (isAngle(columns[index]) ? change - 360 * Math.round(change / 360) : change);
    });
    return { time, values };
  };

  let before: Sample | null = null;
  let even: Sample[] = [];
  for await (const block of blocks) {
    for (const sample of block) {
      if (before && sample.time > before.time && sample.time - before.time <= maxGapS) {
        const first = Math.ceil(before.time * rateHz);
        const count = Math.ceil(sample.time * rateHz) - first;
        for (let step = 0; step < count; step++) even.push(between(before, sample, (first + step) / rateHz));
      }
      before = sample;
      if (even.length < BLOCK_ROWS) continue;
      yield even;
      even = [];
    }
  }
  yield even;
}
