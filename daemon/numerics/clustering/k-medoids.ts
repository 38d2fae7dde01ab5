/** Partitioning Around Medoids (Kaufman and Rousseeuw), with Euclidean distance. */
import { maxBy } from "../statistics";

export interface Cluster {
  /** Indices of points. The medoid is one of the members. */
  medoid: number;
  members: number[];
}

/**
 * One run can end in a local minimum. With up to this many points, a run starts from every point, which is exact for
 * two clusters.
 */
const MAX_POINTS_FOR_ALL_STARTS = 64;
const FEW_STARTS = 4;
/** Every run asks for every distance, so they are kept while that takes no more than 8 MB. */
const MAX_TABLED_POINTS = 1000;
/** A swap that gains less than this share is rounding error, and accepting it could make the loop endless. */
const MIN_GAIN = 1e-13;

/** The distance from one point to each. */
type Distances = (point: number) => number[];

/** No clusters for fewer points than `count`. Nothing is random, so the same points give the same clusters. */
export function kMedoids(points: number[][], count: number): Cluster[] {
  if (count < 1 || points.length < count) return [];
  const distancesOf = distancesAmong(points);
  const stride = points.length <= MAX_POINTS_FOR_ALL_STARTS ? 1 : Math.ceil(points.length / FEW_STARTS);
  let best = { medoids: [0], cost: Number.POSITIVE_INFINITY };
  for (let first = 0; first < points.length; first += stride) {
    const run = partitionFrom(first, count, points.length, distancesOf);
    if (run.cost < best.cost) best = run;
  }
  const { medoids } = best;
  // A medoid stays in its own cluster even where another lies on top of it.
  const owners = points.map((_, point) => {
    const distances = distancesOf(point);
    return medoids.includes(point) ? point : maxBy(medoids, (medoid) => -distances[medoid]);
  });
  return medoids.map((medoid) => ({ medoid, members: [...points.keys()].filter((point) => owners[point] === medoid) }));
}

function distancesAmong(points: number[][]): Distances {
  const measure: Distances = (from) => {
    const own = points[from];
    return points.map((other) => {
      let squares = 0;
      for (let axis = 0; axis < own.length; axis++) squares += (own[axis] - other[axis]) ** 2;
      return Math.sqrt(squares);
    });
  };
  if (points.length > MAX_TABLED_POINTS) return measure;
  const table = points.map((_, from) => measure(from));
  return (from) => table[from];
}

/** Adds medoids greedily, then swaps one at a time for as long as the summed distance falls. */
function partitionFrom(
  first: number,
  count: number,
  size: number,
  distancesOf: Distances,
): { medoids: number[]; cost: number } {
  const medoids = [first];
  while (medoids.length < count) medoids.push(bestAddition(medoids, size, distancesOf).point);
  let cost = Number.POSITIVE_INFINITY;
  for (let slot = 0, settled = 0; settled < count; slot = (slot + 1) % count) {
    const swap = bestAddition(medoids.toSpliced(slot, 1), size, distancesOf);
    settled++;
    if (!(swap.cost < cost * (1 - MIN_GAIN))) continue;
    medoids[slot] = swap.point;
    cost = swap.cost;
    settled = 1;
  }
  return { medoids, cost };
}

function bestAddition(medoids: number[], size: number, distancesOf: Distances): { point: number; cost: number } {
  const nearest = new Array<number>(size).fill(Number.POSITIVE_INFINITY);
  for (const medoid of medoids) {
    const distances = distancesOf(medoid);
    for (let point = 0; point < size; point++) nearest[point] = Math.min(nearest[point], distances[point]);
  }
  let best = { point: 0, cost: Number.POSITIVE_INFINITY };
  for (let candidate = 0; candidate < size; candidate++) {
    if (medoids.includes(candidate)) continue;
    const distances = distancesOf(candidate);
    let cost = 0;
    for (let point = 0; point < size && cost < best.cost; point++) cost += Math.min(nearest[point], distances[point]);
    if (cost < best.cost) best = { point: candidate, cost };
  }
  return best;
}
