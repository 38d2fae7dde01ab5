import { dot } from "../../numerics/statistics";

/** The three phases of a line, and parallel lines, correlate at least this well. */
const MIN_COPY_CORRELATION = 0.995;
/** Keeps the cost linear in the number of channels. Copies are usually close together in the list of channels. */
export const MAX_GROUPS_COMPARED = 16;
const SAMPLES_BETWEEN_CHECKS = 32;

interface Group {
  values: Float64Array;
  /** The factor that scales the values to unit length. */
  scale: number;
  count: number;
}

/** Sorts series, one after another, into groups of near copies. Each series must have a mean of zero. */
export class CopyCounter {
  private readonly latest: Group[] = [];
  private readonly groupOfEach: Group[] = [];

  /**
   * Returns true if the series begins a new group. The caller must then leave its array unchanged until
   * `MAX_GROUPS_COMPARED` more groups have begun.
   */
  add(values: Float64Array): boolean {
    const own = { values, scale: 1 / Math.sqrt(dot(values, values)), count: 0 };
    const group = this.latest.find((other) => areCopies(own, other)) ?? own;
    group.count++;
    this.groupOfEach.push(group);
    if (group === own && this.latest.push(own) > MAX_GROUPS_COMPARED) this.latest.shift();
    return group === own;
  }

  /** For each series, the size of its group. */
  counts(): number[] {
    return this.groupOfEach.map(({ count }) => count);
  }
}

export function copyCounts(series: Float64Array[]): number[] {
  const counter = new CopyCounter();
  for (const values of series) counter.add(values);
  return counter.counts();
}

/**
 * Tests the distance between the two series at unit length, which rules out most pairs within their newest few samples.
 */
function areCopies({ values: a, scale: aScale }: Group, { values: b, scale: bScale }: Group): boolean {
  const limit = 2 * (1 - MIN_COPY_CORRELATION);
  let apart = 0;
  let opposed = 0;
  for (let index = a.length - 1; index >= 0; index--) {
    apart += (a[index] * aScale - b[index] * bScale) ** 2;
    opposed += (a[index] * aScale + b[index] * bScale) ** 2;
    if (index % SAMPLES_BETWEEN_CHECKS === 0 && !(apart < limit || opposed < limit)) return false;
  }
  return true;
}
