import fc from "fast-check";
import { expect, test } from "vitest";
import { dbscan, NOISE } from "../../../../daemon/numerics/clustering/dbscan";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { gaussian } from "../../../support/scenario";

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const coordinatesOf = (point) => point;

test("labels are scikit-learn's, point for point, with and without weights", ({ skip }) => {
  needs(skip, "sklearn");
  const cases = Array.from({ length: 60 }, (_, seed) => {
    const noise = gaussian(seed + 1);
    const centres = Array.from({ length: 1 + (seed % 5) }, () =>
      Array.from({ length: 1 + (seed % 3) }, () => 5 * noise()),
    );
    const points = Array.from({ length: 120 }, (_, index) =>
      centres[index % centres.length].map((centre) => centre + noise()),
    );
    const weights = seed % 2 ? points.map((_, index) => [1, 1.5, 3][index % 3]) : undefined;
    return { points, weights, epsilon: 0.3 + 0.15 * (seed % 7), minWeight: 2 + (seed % 6) };
  });
  const labels = cases.map(({ points, ...options }) => dbscan(points, { ...options, distance }));
  expect(labels).toEqual(askPython("dbscan.py", cases));
  expect(cases.map(({ points, ...options }) => dbscan(points, { ...options, coordinatesOf }))).toEqual(labels);
  expect(labels.flat()).toEqual(expect.arrayContaining([NOISE, 0, 1, 2, 3]));
});

test("a point at exactly epsilon is a neighbour, and chains join", () => {
  expect(dbscan([[0], [1], [2], [3], [9]], { distance, epsilon: 1, minWeight: 3 })).toEqual([0, 0, 0, 0, NOISE]);
});

test("an index over all the axes or some changes no label, even with repeated and missing values", () => {
  const sizes = [1e6, 300, 6, 12].map((max) => fc.integer({ min: 1, max }));
  fc.assert(
    fc.property(...sizes, fc.boolean(), (seed, count, axes, minWeight, isCoarse) => {
      const noise = gaussian(seed);
      const value = () => (isCoarse ? Math.round(noise()) : noise());
      const spoilt = [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
      const points = Array.from({ length: count }, (_, index) =>
        Array.from({ length: axes }, () => (noise() > 2.5 ? spoilt[index % 3] : 3 * (index % 3) + value())),
      );
      const options = { epsilon: 0.21 * axes, minWeight };
      const labels = dbscan(points, { ...options, distance });
      expect(dbscan(points, { ...options, coordinatesOf })).toEqual(labels);
      expect(dbscan(points, { ...options, distance, coordinatesOf: (point) => point.slice(0, 2) })).toEqual(labels);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("a dense cluster costs a few distances for each point, and no points give no labels", () => {
  let calls = 0;
  const counted = () => 0 * calls++;
  const points = Array.from({ length: 5000 }, () => [1, 1]);
  expect(new Set(dbscan(points, { coordinatesOf, distance: counted, epsilon: 1, minWeight: 5 }))).toEqual(new Set([0]));
  expect(calls).toBeLessThan(6 * points.length);
  expect(dbscan([], { coordinatesOf, epsilon: 1, minWeight: 1 })).toEqual([]);
});
