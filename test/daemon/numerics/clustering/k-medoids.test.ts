import fc from "fast-check";
import { expect, test } from "vitest";
import { kMedoids } from "../../../../daemon/numerics/clustering/k-medoids";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { gaussian } from "../../../support/scenario";

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const costOf = (points, medoids) =>
  points.reduce((total, point) => total + Math.min(...medoids.map((at) => distance(point, points[at]))), 0);
const medoidsOf = (clusters) => clusters.map(({ medoid }) => medoid);

test("PAM finds the least cost that brute force does, on points with no clusters in them", ({ skip }) => {
  needs(skip, "numpy");
  const noise = gaussian(5);
  const sets = Array.from({ length: 60 }, (_, at) => ({
    points: Array.from({ length: 5 + (at % 13) }, () => [noise(), noise()]),
    count: 1 + (at % 4),
  }));
  for (const [at, { cost }] of askPython("two_step.py", { sets }).sets.entries()) {
    const { points, count } = sets[at];
    expect(costOf(points, medoidsOf(kMedoids(points, count)))).toBeCloseTo(cost, 9);
  }
});

test("each point is in one cluster, with its nearest medoid, and no swap does better, even among equal points", () => {
  const point = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(fc.array(point, { minLength: 4, maxLength: 14 }), fc.integer({ min: 1, max: 4 }), (points, count) => {
      const clusters = kMedoids(points, count);
      const medoids = medoidsOf(clusters);
      expect(clusters).toHaveLength(count);
      expect(clusters.flatMap(({ members }) => members).sort((a, b) => a - b)).toEqual([...points.keys()]);
      for (const { medoid, members } of clusters) expect(members).toContain(medoid);
      const within = clusters.flatMap(({ medoid, members }) =>
        members.map((at) => distance(points[at], points[medoid])),
      );
      const cost = within.reduce((a, b) => a + b);
      const swapped = medoids.flatMap((_, slot) => points.map((_, other) => costOf(points, medoids.with(slot, other))));
      expect(Math.min(...swapped)).toBeGreaterThan(cost - 1e-9);
    }),
  );
});

test("hundreds of points fall into their three heaps, and too few give no clusters", () => {
  const noise = gaussian(2);
  const points = Array.from({ length: 300 }, (_, at) => [20 * (at % 3) + noise(), noise()]);
  const heaps = kMedoids(points, 3).map(({ members }) => [...new Set(members.map((at) => at % 3))]);
  expect(heaps.sort()).toEqual([[0], [1], [2]]);
  expect(kMedoids([[1, 2]], 2)).toEqual([]);
});
