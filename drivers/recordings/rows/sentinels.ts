/** Finds the numbers that stand for a missing value, such as -9999. */
import type { Sample } from "../../samples/layout";

const NINES = [999, 999.9, 999.99, 9999, 9999.9, 9999.99, 9999.999, 99_999, 99_999.9, 999_999, 9_999_999, 99_999_999];
const SENTINELS = new Set([...NINES, ...NINES.map((size) => -size), -999.25, -32_768, -32_767, -(2 ** 31)]);
const SMALLEST = 999;
/** Instruments write 9.9e37, 1e30 or the largest float. No quantity is near these. */
const ALWAYS_FROM = 1e20;
/** A sentinel can also be a true value. It is missing only if it is this far, as a share, from the value before it. */
const MIN_JUMP_SHARE = 0.25;

function isCandidate(value: number): boolean {
  const size = Math.abs(value);
  return size >= SMALLEST && (size >= ALWAYS_FROM || SENTINELS.has(value));
}

export class Sentinels {
  private readonly columns: { position: number; low: number; high: number; last: number }[];
  private readonly found = new Map<number, { value: number; count: number }>();

  /** A value that lies within the reach of the column's ordinary values in `head` is never a sentinel. */
  constructor(head: Sample[], positions: number[]) {
    this.columns = positions.map((position) => {
      let low = Number.POSITIVE_INFINITY;
      let high = Number.NEGATIVE_INFINITY;
      let last = Number.NaN;
      for (let row = 0; row < head.length; row++) {
        const value = head[row].values[position];
        if (Number.isNaN(value) || isCandidate(value)) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
        if (Number.isNaN(last)) last = value;
      }
      const span = Math.max(0, high - low);
      return { position, low: low - span, high: high + span, last };
    });
  }

  /** Marks them as missing, in place. Pass each sample once, in order. */
  remove(samples: Sample[]): void {
    for (const column of this.columns) {
      const { position, low, high } = column;
      for (const { values } of samples) {
        const value = values[position];
        const size = Math.abs(value);
        const isFar = size >= SMALLEST && !(Math.abs(value - column.last) <= MIN_JUMP_SHARE * size);
        if (isFar && !(value >= low && value <= high) && isCandidate(value)) {
          values[position] = Number.NaN;
          this.found.set(position, { value, count: (this.found.get(position)?.count ?? 0) + 1 });
        } else if (size >= 0) column.last = value;
      }
    }
  }

  warnings(path: string, names: string[]): string[] {
    return [...this.found].map(
      ([position, { value, count }]) =>
        `${path}: ${names[position]} has the marker ${value} in ${count} of its cells, which count as missing`,
    );
  }
}
