/** Puts rows in the order of time, if they come newest first or in no order. */
import { InputError } from "../../samples/input-error";
import type { Sample } from "../../samples/layout";
import { BLOCK_ROWS } from "../table";
import { valuePool } from "../value-pool";

/** Sorting needs the whole table in memory, at eight bytes for each time and value. */
export const MAX_HELD_NUMBERS = 30_000_000;
/** With fewer steps back than this, the file is in order but for a clock's faults, which the analysis counts. */
const MIN_BACKWARD_SHARE = 0.1;

/** The share of the changes of time that go back. */
function backwardShare(times: number[]): number {
  let back = 0;
  let changes = 0;
  for (let at = 1; at < times.length; at++) {
    if (times[at] < times[at - 1]) back++;
    if (times[at] !== times[at - 1]) changes++;
  }
  return back / changes || 0;
}

export function isOutOfOrder(times: number[]): boolean {
  return backwardShare(times) > MIN_BACKWARD_SHARE;
}

/** The positions of the times, oldest first. Where the newest come first, so do they among rows that share a stamp. */
export function timeOrder(times: number[]): Uint32Array {
  const order = Uint32Array.from(times.keys());
  const sign = backwardShare(times) > 0.5 ? -1 : 1;
  return order.sort((a, b) => times[a] - times[b] || sign * (a - b));
}

export function tooLargeToSort(path: string): InputError {
  return new InputError(
    `${path}: its rows must be sorted in memory, which holds up to ${MAX_HELD_NUMBERS} times and values; split it, or save it with one row for each time and the oldest first`,
  );
}

export async function* sorted(path: string, blocks: AsyncIterable<Sample[]>, width: number): AsyncGenerator<Sample[]> {
  const [times, numbers]: number[][] = [[], []];
  for await (const block of blocks) {
    for (const { time, values } of block) {
      times.push(time);
      for (const value of values) numbers.push(value);
    }
    if (times.length + numbers.length > MAX_HELD_NUMBERS) throw tooLargeToSort(path);
  }
  const order = timeOrder(times);
  const newValues = valuePool(width);
  for (let first = 0; first < order.length; first += BLOCK_ROWS) {
    yield Array.from(order.subarray(first, first + BLOCK_ROWS), (row) => {
      const values = newValues();
      for (let at = 0; at < width; at++) values[at] = numbers[row * width + at];
      return { time: times[row], values };
    });
  }
}
