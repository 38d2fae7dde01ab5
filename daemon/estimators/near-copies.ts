import { dot } from "../numerics/statistics";

/** The three phases of a line, and parallel lines, correlate at least this well. */
const MIN_COPY_CORRELATION = 0.995;
/** Keeps the cost linear in the number of channels. Copies stand near each other in a layout. */
const MAX_GROUPS_COMPARED = 16;

/** For each series, how many say the same thing, itself included. Each must have a mean of zero. */
export function copyCounts(series: Float64Array[]): number[] {
  const groups: { values: Float64Array; energy: number; count: number }[] = [];
  const groupOfEach = series.map((values) => {
    const energy = dot(values, values);
    let group = groups
      .slice(-MAX_GROUPS_COMPARED)
      .find((other) => Math.abs(dot(values, other.values)) > MIN_COPY_CORRELATION * Math.sqrt(energy * other.energy));
    if (!group) {
      group = { values, energy, count: 0 };
      groups.push(group);
    }
    group.count++;
    return group;
  });
  return groupOfEach.map((group) => group.count);
}
