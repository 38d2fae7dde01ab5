import { expect, test } from "vitest";
import { dbscan, NOISE } from "../../../daemon/numerics/dbscan";
import { needs } from "../../support/needs";
import { askPython } from "../../support/python";
import { gaussian } from "../../support/scenario";

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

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
  expect(labels.flat()).toEqual(expect.arrayContaining([NOISE, 0, 1, 2, 3]));
});

test("a point at exactly epsilon is a neighbour, and chains join", () => {
  expect(dbscan([[0], [1], [2], [3], [9]], { distance, epsilon: 1, minWeight: 3 })).toEqual([0, 0, 0, 0, NOISE]);
});
