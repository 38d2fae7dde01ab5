import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { kernels } from "#kernels";
import { principalComponents } from "../../../../daemon/numerics/linear/principal-components";
import { polynomialRoots } from "../../../../daemon/numerics/linear/roots";
import { chosenVectors } from "../../../../daemon/numerics/linear/symmetric-eigen";
import { tridiagonalValues } from "../../../../daemon/numerics/linear/tridiagonal";
import { thinned } from "../../../../daemon/numerics/spectral/thinning";
import { dot, projected, rms } from "../../../../daemon/numerics/statistics";
import { workspace } from "../../../../daemon/numerics/workspace";
import { gaussian } from "../../../support/scenario";

const seeds = fc.integer({ min: 1, max: 1e6 });

/** Of any rank, and with the identity added to some, so that values repeat. */
const matrices = fc.tuple(seeds, fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 50 }), fc.boolean());
function matrixOf([seed, size, rank, lifted]) {
  const factor = Matrix.rand(rank, size, { random: gaussian(seed) });
  return factor
    .transpose()
    .mmul(factor)
    .add(Matrix.eye(size).mul(Number(lifted)));
}

function expectPairs(matrix, { values, vectors }) {
  const rows = matrix.to2DArray().map((row) => new Float64Array(row));
  for (const [rank, vector] of vectors.entries()) {
    expect(rms(projected(rows, vector).map((value, at) => value - values[rank] * vector[at]))).toBeLessThan(
      1e-5 * values[0],
    );
    expect(vectors.map((other) => dot(vector, other))).toEqual(
      vectors.map((_, at) => expect.closeTo(Number(at === rank), 8)),
    );
  }
}

/** The values by tridiagonal reduction and QR, and a vector for each. */
function allPairs(matrix: Float64Array, size: number): { values: Float64Array; vectors: Float64Array[] } {
  const [cells, diagonal, beside, image] = workspace(size ** 2, size, size - 1, size + 1);
  cells.set(matrix);
  kernels.tridiagonalise(cells.byteOffset, size, diagonal.byteOffset, beside.byteOffset, image.byteOffset);
  const values = tridiagonalValues({ diagonal, beside });
  return { values, vectors: chosenVectors(matrix, size, () => values) };
}

test("the values are ml-matrix's, and the vectors are orthonormal and their own", () => {
  fc.assert(
    fc.property(matrices, (recipe) => {
      const matrix = matrixOf(recipe);
      const found = allPairs(new Float64Array(matrix.to1DArray()), matrix.rows);
      const expected = new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues.reverse();
      expect([...found.values]).toEqual(expected.map((value) => expect.closeTo(value, 9)));
      expectPairs(matrix, found);
    }),
  );
});

test("Lanczos finds the leading pairs of a Gram matrix from its factor", () => {
  fc.assert(
    fc.property(matrices, ([seed, size, rank]) => {
      const matrix = matrixOf([seed, size, rank, false]);
      const factor = Matrix.rand(rank, size, { random: gaussian(seed) }).transpose();
      const rows = factor.to2DArray().map((row) => new Float64Array(row));
      const { values, loadings } = principalComponents(rows, Math.min(5, size, rank), 0);
      const found = { values, vectors: loadings };
      const expected = new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues.reverse();
      expect([...found.values]).toEqual(
        expected.slice(0, Math.min(5, size, rank)).map((value) => expect.closeTo(value, 5)),
      );
      expectPairs(matrix, found);
    }),
  );
});

test("a matrix of zeros has values of zero, and one that is not finite is refused", () => {
  expect([...allPairs(new Float64Array(9), 3).values]).toEqual([0, 0, 0]);
  expect(() => chosenVectors(Float64Array.of(1, 0, Number.NaN, 1), 2, (values) => values.leading(1))).toThrow(
    "not finite",
  );
  expect(() => principalComponents([Float64Array.of(1, Number.NaN), Float64Array.of(1, 2)], 2, 0)).toThrow(
    "not finite",
  );
});

test("a polynomial's roots are the eigenvalues of its companion matrix", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 2, max: 16 }), (seed, order) => {
      const coefficients = Float64Array.from({ length: order }, gaussian(seed));
      const companion = Matrix.zeros(order, order).setRow(
        order - 1,
        [...coefficients].map((value) => -value),
      );
      for (let row = 0; row < order - 1; row++) companion.set(row, row + 1, 1);
      const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(companion);
      const { real, imaginary } = polynomialRoots(coefficients);
      for (const [at, x] of realEigenvalues.entries())
        expect(
          Math.min(...real.map((own, root) => Math.hypot(own - x, imaginary[root] - imaginaryEigenvalues[at]))),
        ).toBeLessThan(1e-7);
    }),
  );
});

test("thinning keeps the modal band and stops what would fold into it", () => {
  const gainAt = (hz) =>
    rms(thinned(Float64Array.from({ length: 3000 }, (_, at) => Math.SQRT2 * Math.sin(0.2 * Math.PI * hz * at))));
  expect([0.1, 1, 2.3, 4.6].map(gainAt)).toEqual([1, 1, 1, 0].map((gain) => expect.closeTo(gain, 1)));
});

test("bisection finds and counts ml-matrix's values, at any scale", () => {
  fc.assert(
    fc.property(matrices, fc.integer({ min: -60, max: 60 }), (recipe, decades) => {
      const matrix = matrixOf(recipe);
      const expected = new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues.reverse();
      const [scale, rank] = [10 ** decades, expected.filter((value) => value > 1e-6 * expected[0]).length];
      chosenVectors(new Float64Array(matrix.clone().mul(scale).to1DArray()), matrix.rows, (values) => {
        const shares = Array.from(values.leading(rank), (value, at) => value / scale / expected[at]);
        expect(shares).toEqual(shares.map(() => expect.closeTo(1, 7)));
        expect(values.valueAt(rank >> 1) / scale / expected[rank >> 1]).toBeCloseTo(1, 5);
        expect([1e-6 * expected[0] * scale, 1e200].map((shift) => values.countAbove(shift))).toEqual([rank, 0]);
        return new Float64Array(0);
      });
    }),
  );
});

test("a shift that equals many values of a diagonal matrix still counts those on either side", () => {
  const diagonal = [...Array(30).fill(1), 0, 0, 2, 0, 32];
  chosenVectors(new Float64Array(Matrix.diag(diagonal).to1DArray()), diagonal.length, (values) => {
    expect([0.5, 1.5].map((shift) => values.countAbove(shift))).toEqual([32, 2]);
    expect(values.countAbove(1)).toBeGreaterThanOrEqual(2);
    expect(values.countAbove(1)).toBeLessThanOrEqual(32);
    return new Float64Array(0);
  });
});
