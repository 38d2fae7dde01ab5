import { randomLcg, randomNormal } from "d3-random";
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { eigenvalues } from "../../../../daemon/numerics/linear/eigenvalues";

/** Pairs each expected value with the nearest one that is left. */
function expectValues(cells: Float64Array, size: number, expected: number[][], tolerance: number): void {
  const { real, imaginary } = eigenvalues(cells, size);
  const left = [...real.keys()];
  for (const [x, y] of expected) {
    const distances = left.map((at) => Math.hypot(real[at] - x, imaginary[at] - y));
    expect(Math.min(...distances)).toBeLessThanOrEqual(tolerance);
    left.splice(distances.indexOf(Math.min(...distances)), 1);
  }
}

test("random matrices of any scale have the values that ml-matrix finds", () => {
  const scales = fc.constantFrom(1e-200, 1, 1e200);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 24 }), fc.nat(), scales, (size, seed, scale) => {
      const cells = Float64Array.from({ length: size * size }, randomNormal.source(randomLcg(seed))());
      const peer = new EigenvalueDecomposition(Matrix.from1DArray(size, size, cells));
      const expected = peer.realEigenvalues.map((x, at) => [scale * x, scale * peer.imaginaryEigenvalues[at]]);
      expectValues(
        cells.map((cell) => scale * cell),
        size,
        expected,
        1e-9 * scale,
      );
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("sparse matrices of small integers, with their repeated values, keep the traces of their powers", () => {
  const matrices = fc
    .integer({ min: 1, max: 8 })
    .chain((size) => fc.array(fc.constantFrom(0, 0, 0, 1, -1), { minLength: size ** 2, maxLength: size ** 2 }));
  fc.assert(
    fc.property(matrices, (cells) => {
      const size = Math.sqrt(cells.length);
      const matrix = Matrix.from1DArray(size, size, cells);
      const { real, imaginary } = eigenvalues(Float64Array.from(cells), size);
      for (let power = 1; power <= 4; power++) {
        const powers = real.map(
          (x, at) => Math.hypot(x, imaginary[at]) ** power * Math.cos(power * Math.atan2(imaginary[at], x)),
        );
        expect(powers.reduce((a, b) => a + b)).toBeCloseTo(matrix.mpow(power).trace(), 8);
      }
    }),
    { seed: 2, numRuns: 2000 },
  );
});

test.each([3, 4, 7, 16])(
  "a cyclic permutation of %i, on which the usual shifts stall, has the roots of one",
  (size) => {
    const cells = new Float64Array(size * size);
    for (let row = 0; row < size; row++) cells[row * size + ((row + size - 1) % size)] = 1;
    const roots = Array.from({ length: size }, (_, at) =>
      [Math.cos, Math.sin].map((wave) => wave((2 * Math.PI * at) / size)),
    );
    expectValues(cells, size, roots, 1e-12);
  },
);

test("a matrix on which ml-matrix 6.15 never returns has its values found", () => {
  const expected = [0, Math.SQRT2, -Math.SQRT2].map((imaginary) => [0, imaginary]);
  expectValues(Float64Array.of(0, 0, -1, 0, 0, -1, 1, 1, 0), 3, expected, 1e-12);
});

test("a value that is not finite is refused", () => {
  expect(() => eigenvalues(Float64Array.of(1, Number.NaN, 0, 1), 2)).toThrow(RangeError);
});
