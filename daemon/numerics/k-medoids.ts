/** Partitioning Around Medoids (Kaufman and Rousseeuw), with Euclidean distance. */
import { maxBy } from "./statistics";

export interface Cluster {
  /** Indices of points. The medoid is one of the members. */
  medoid: number;
  members: number[];
}

/** One run can end in a local minimum. Up to this many points each begins a run, which for two clusters is exact. */
const MAX_POINTS_FOR_ALL_STARTS = 64;
const FEW_STARTS = 4;
/** A swap that gains less than this share is rounding, and could go round for ever. */
const MIN_GAIN = 1e-13;

type Distance = (a: number, b: number) => number;

/** No clusters for fewer points than `count`. Nothing is random, so the same points give the same clusters. */
export function kMedoids(points: number[][], count: number): Cluster[] {
  if (count < 1 || points.length < count) return [];
  const distance: Distance = (a, b) => {
    let squares = 0;
    for (let axis = 0; axis < points[a].length; axis++) squares += (points[a][axis] - points[b][axis]) ** 2;
    return Math.sqrt(squares);
  };
  const stride = points.length <= MAX_POINTS_FOR_ALL_STARTS ? 1 : Math.ceil(points.length / FEW_STARTS);
  let best = { medoids: [0], cost: Number.POSITIVE_INFINITY };
  for (let first = 0; first < points.length; first += stride) {
    const run = partitionFrom(first, count, points.length, distance);
    if (run.cost < best.cost) best = run;
  }
  const { medoids } = best;
  // A medoid stays in its own cluster even where another lies on top of it.
  const owners = points.map((_, point) =>
    medoids.includes(point) ? point : maxBy(medoids, (medoid) => -distance(point, medoid)),
  );
  return medoids.map((medoid) => ({ medoid, members: [...points.keys()].filter((point) => owners[point] === medoid) }));
}

/** Adds medoids greedily, then swaps one at a time for as long as the summed distance falls. */
function partitionFrom(
  first: number,
  count: number,
  size: number,
  distance: Distance,
): { medoids: number[]; cost: number } {
  const medoids = [first];
  while (medoids.length < count) medoids.push(bestAddition(medoids, size, distance).point);
  let cost = Number.POSITIVE_INFINITY;
  for (let slot = 0, settled = 0; settled < count; slot = (slot + 1) % count) {
    const swap = bestAddition(medoids.toSpliced(slot, 1), size, distance);
    settled++;
    if (!(swap.cost < cost * (1 - MIN_GAIN))) continue;
    medoids[slot] = swap.point;
    cost = swap.cost;
    settled = 1;
  }
  return { medoids, cost };
}

function bestAddition(medoids: number[], size: number, distance: Distance): { point: number; cost: number } {
  const nearest = new Float64Array(size).fill(Number.POSITIVE_INFINITY);
  for (const medoid of medoids) {
    for (let point = 0; point < size; point++) nearest[point] = Math.min(nearest[point], distance(point, medoid));
  }
  let best = { point: 0, cost: Number.POSITIVE_INFINITY };
  for (let candidate = 0; candidate < size; candidate++) {
    if (medoids.includes(candidate)) continue;
    let cost = 0;
    for (let point = 0; point < size && cost < best.cost; point++)
      cost += Math.min(nearest[point], distance(point, candidate));
    if (cost < best.cost) best = { point: candidate, cost };
  }
  return best;
}
