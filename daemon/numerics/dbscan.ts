export const NOISE = -1;

export interface DbscanOptions {
  epsilon: number;
  /** The weight that a core point's neighbourhood must hold, the point itself included. */
  minWeight: number;
  /** One for each point; 1 if absent. */
  weights?: number[];
}

/** Labels each point with its cluster, numbered from 0 as they are found, or with NOISE (Ester et al., 1996). */
export function dbscan(points: number[][], { epsilon, minWeight, weights }: DbscanOptions): number[] {
  const neighbours = points.map((point) =>
    points.flatMap((other, index) => (squaredDistance(point, other) <= epsilon ** 2 ? [index] : [])),
  );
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

function squaredDistance(a: number[], b: number[]): number {
  return a.reduce((total, value, axis) => total + (value - b[axis]) ** 2, 0);
}
