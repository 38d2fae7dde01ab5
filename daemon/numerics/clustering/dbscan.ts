import { KdTree } from "./kd-tree";

export const NOISE = -1;
const NO_COORDINATES = new Float64Array(0);

/** Two points are neighbours if they lie within epsilon by each measure that is given. */
export interface DbscanOptions<Point> {
  /**
   * Coordinates for a Euclidean distance, which a spatial index speeds up. With `distance`, they rule out most pairs
   * before it is called, so they must never put two points further apart than it does.
   */
  coordinatesOf?(point: Point): ArrayLike<number>;
  distance?(a: Point, b: Point): number;
  epsilon: number;
  /** The weight that a core point's neighbourhood must hold, the point itself included. */
  minWeight: number;
  /** One for each point, and none negative; 1 if absent. */
  weights?: number[];
}

/** The members of each cluster. */
export function clustersOf<Point>(points: Point[], options: DbscanOptions<Point>): Point[][] {
  const clusters: Point[][] = [];
  for (const [index, label] of dbscan(points, options).entries()) {
    if (label === NOISE) continue;
    clusters[label] ??= [];
    clusters[label].push(points[index]);
  }
  return clusters;
}

/**
 * Labels each point with its cluster, numbered from 0 as they are found, or with NOISE (Ester et al., 1996).
 * No list of neighbours is kept, since in a dense cluster those grow with the square of its size.
 */
export function dbscan<Point>(points: Point[], options: DbscanOptions<Point>): number[] {
  const { coordinatesOf = () => NO_COORDINATES, distance, epsilon, minWeight, weights } = options;
  const tree = new KdTree(points.map(coordinatesOf), epsilon);
  const areNear = (a: number, b: number): boolean =>
    distance === undefined || distance(points[Math.max(a, b)], points[Math.min(a, b)]) <= epsilon;

  const isCore = points.map((_, index) => {
    let weight = weights?.[index] ?? 1;
    if (weight >= minWeight) return true;
    tree.search(index, (other) => {
      if (other !== index && areNear(index, other)) weight += weights?.[other] ?? 1;
      return weight >= minWeight ? "stop" : "leave";
    });
    return weight >= minWeight;
  });

  const labels = points.map(() => NOISE);
  let cluster = 0;
  for (let seed = 0; seed < points.length; seed++) {
    if (labels[seed] !== NOISE || !isCore[seed]) continue;
    labels[seed] = cluster;
    const frontier = [seed];
    for (const core of frontier) {
      // A labelled point is removed from the tree, so later searches in a cluster meet only the points not yet
      // labelled.
      tree.search(core, (other) => {
        if (labels[other] !== NOISE) return "take";
        if (!areNear(core, other)) return "leave";
        labels[other] = cluster;
        if (isCore[other]) frontier.push(other);
        return "take";
      });
    }
    cluster++;
  }
  return labels;
}
