export const NOISE = -1;

export interface DbscanOptions<Point> {
  distance(a: Point, b: Point): number;
  epsilon: number;
  /** The weight that a core point's neighbourhood must hold, the point itself included. */
  minWeight: number;
  /** One for each point; 1 if absent. */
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

/** Labels each point with its cluster, numbered from 0 as they are found, or with NOISE (Ester et al., 1996). */
export function dbscan<Point>(
  points: Point[],
  { epsilon, minWeight, weights, distance }: DbscanOptions<Point>,
): number[] {
  const neighbours = points.map((_, index) => [index]);
  for (let a = 0; a < points.length; a++) {
    for (let b = 0; b < a; b++) {
      if (!(distance(points[a], points[b]) <= epsilon)) continue;
      neighbours[a].push(b);
      neighbours[b].push(a);
    }
  }
  const isCore = neighbours.map(
    (near) => near.reduce((total, index) => total + (weights?.[index] ?? 1), 0) >= minWeight,
  );
  const labels = points.map(() => NOISE);
  let cluster = 0;
  for (let seed = 0; seed < points.length; seed++) {
    if (labels[seed] !== NOISE || !isCore[seed]) continue;
    labels[seed] = cluster;
    const frontier = [seed];
    for (const core of frontier) {
      for (const index of neighbours[core]) {
        if (labels[index] !== NOISE) continue;
        labels[index] = cluster;
        if (isCore[index]) frontier.push(index);
      }
    }
    cluster++;
  }
  return labels;
}
