import fc from "fast-check";
import { CholeskyDecomposition, EigenvalueDecomposition, inverse, Matrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { hankelProducts } from "../../../../daemon/numerics/linear/block-hankel";
import { eigenvectorsAt } from "../../../../daemon/numerics/linear/eigenvectors";
import { principalComponents } from "../../../../daemon/numerics/linear/principal-components";
import { tridiagonalValues } from "../../../../daemon/numerics/linear/tridiagonal";
import { twistedVectors } from "../../../../daemon/numerics/linear/twisted-vectors";
import { whitenerOf } from "../../../../daemon/numerics/linear/whitening";
import { signalSubspace } from "../../../../daemon/numerics/poles/damped-sinusoids";
import { htlsPoles } from "../../../../daemon/numerics/poles/htls";
import { pronyPoles } from "../../../../daemon/numerics/poles/prony";
import { identifySubspace, polesOfOrder } from "../../../../daemon/numerics/poles/subspace";
import { hannWeights } from "../../../../daemon/numerics/spectral/fourier";
import { thinned } from "../../../../daemon/numerics/spectral/thinning";
import { welchVariance } from "../../../../daemon/numerics/spectral/welch";
import { dot, projected, sum } from "../../../../daemon/numerics/statistics";
import { workspace } from "../../../../daemon/numerics/workspace";
import { gaussian } from "../../../support/scenario";

const count = (max, min = 1) => fc.integer({ min, max });
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 50 });
const rowsOf = (seed, rows, length) => {
  const noise = gaussian(seed);
  // What an earlier kernel left behind must not count.
  workspace(40_000)[0].fill(Number.NaN);
  return Array.from({ length: rows }, () => Float64Array.from({ length }, noise));
};
const expectClose = (ours, theirs, tolerance = 1e-10) => {
  expect(ours.length).toBe(theirs.length);
  expect(Math.max(0, ...Array.from(ours, (value, at) => Math.abs(value - theirs[at])))).toBeLessThan(tolerance);
};
const flat = (rows) => rows.flatMap((row) => [...row]);

test("Hankel products are those of the whole matrix, over stretches of any length", () => {
  holds(count(1e6), count(5), count(6), count(30, 0), count(30), (seed, outputs, blocks, spare, other) => {
    const segments = [rowsOf(seed, outputs, 2 * blocks + spare), rowsOf(seed + 1, outputs, other)];
    const columns = segments.flatMap((segment) =>
      Array.from({ length: Math.max(0, segment[0].length - 2 * blocks + 1) }, (_, first) =>
        Array.from(
          { length: 2 * blocks * outputs },
          (_, row) => segment[row % outputs][first + Math.floor(row / outputs)],
        ),
      ),
    );
    const past = new Matrix(columns.map((column) => column.slice(0, blocks * outputs)));
    const expected = new Matrix(columns).transpose().mmul(past).div(columns.length);
    expectClose(flat(hankelProducts(segments, blocks)), expected.to1DArray());
  });
});

test("the whitener is the inverse of ml-matrix's Cholesky factor", () => {
  holds(count(1e6), count(24), (seed, size) => {
    const factor = new Matrix(rowsOf(seed, size, 2 * size + 5));
    const covariance = factor.mmul(factor.transpose());
    const rows = covariance.to2DArray().map((row) => new Float64Array(row));
    const lifted = covariance.add(Matrix.eye(size).mul((0.01 * covariance.trace()) / size));
    expectClose(whitenerOf(rows, 0.01), inverse(new CholeskyDecomposition(lifted).lowerTriangularMatrix).to1DArray());
  });
});

test("each of ml-matrix's eigenvalues gets a right and a left vector whose product is 1", () => {
  holds(count(1e6), count(20), fc.boolean(), (seed, size, isSparse) => {
    // Blocks of two, which give vectors that are mostly zeros.
    const isKept = (row, column) => !isSparse || row >> 1 === column >> 1;
    const rows = rowsOf(seed, size, size).map((own, row) => own.map((value, column) => value * isKept(row, column)));
    const matrix = new Matrix(rows);
    const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(matrix);
    for (const [at, x] of realEigenvalues.entries()) {
      const y = imaginaryEigenvalues[at];
      const pair = eigenvectorsAt(new Float64Array(flat(rows)), size, x, y);
      const [right, left] = [pair.right, pair.left].map((vector) => Matrix.from1DArray(size, 2, [...vector]));
      const turn = new Matrix([
        [x, y],
        [-y, x],
      ]);
      expectClose(matrix.mmul(right).to1DArray(), right.mmul(turn).to1DArray(), 1e-9);
      expectClose(matrix.transpose().mmul(left).to1DArray(), left.mmul(turn).to1DArray(), 1e-9);
      const [xx, xy, yx, yy] = left.transpose().mmul(right).to1DArray();
      expectClose([right.norm(), xx - yy, xy + yx], [1, 1, 0]);
    }
  });
});

test("twisted vectors are orthonormal and their values' own, with zero links and equal values too", () => {
  holds(count(1e6), count(40), fc.boolean(), (seed, size, isCoarse) => {
    const [diagonal, links] = rowsOf(seed, 2, size).map((row) => (isCoarse ? row.map(Math.round) : row));
    const tridiagonal = { diagonal, beside: links.subarray(1) };
    const matrix = Matrix.diag([...diagonal]);
    for (let row = 1; row < size; row++) matrix.set(row, row - 1, links[row]).set(row - 1, row, links[row]);
    const values = tridiagonalValues(tridiagonal).subarray(0, 10);
    const vectors = new Matrix(twistedVectors(tridiagonal, values));
    expectClose(
      vectors.mmul(matrix).to1DArray(),
      Matrix.diag([...values])
        .mmul(vectors)
        .to1DArray(),
    );
    expectClose(vectors.mmul(vectors.transpose()).to1DArray(), Matrix.eye(values.length).to1DArray(), 1e-9);
  });
});

test.each([30, 70])("%i rows too long for the kernels' memory have the components of their shorter selves", (size) => {
  const rows = rowsOf(1, size, 100);
  const padded = rows.map((row) => Float64Array.from({ length: 10_000 }, (_, at) => row[at] ?? 0));
  const [staged, wide] = [rows, padded].map((own) => principalComponents(own, 4, 0));
  for (const [rank, loading] of staged.loadings.entries()) {
    // A singular vector has no sign of its own.
    const sign = Math.sign(dot(loading, wide.loadings[rank]));
    const expected = [...loading, ...staged.scores[rank]].map((value) => sign * value);
    expectClose([...wide.loadings[rank], ...wide.scores[rank].subarray(0, 100)], expected, 1e-8);
  }
  expectClose(
    staged.scores.map((score) => dot(score, score)),
    staged.values,
    1e-6,
  );
});

test("HTLS gives the poles that ml-matrix's singular vectors do, also for a subspace that holds noise", () => {
  holds(count(1e6), count(5), count(10, 2), (seed, modes, maxOrder) => {
    const [noise] = rowsOf(seed, 1, 126);
    const turns = Array.from({ length: modes }, (_, mode) => 0.5 * (mode + 1) + 0.1 * noise[mode]);
    const series = noise.map((value, at) => 0.4 * value + sum(turns.map((turn) => Math.cos(turn * at) / turn)));
    const vectors = signalSubspace([series], maxOrder);
    const order = vectors.length;
    const joint = new Matrix([...vectors.map((own) => own.slice(0, -1)), ...vectors.map((own) => own.slice(1))]);
    const leading = new SingularValueDecomposition(joint.transpose()).rightSingularVectors;
    const [before, after] = [0, order].map((first) => leading.subMatrix(first, first + order - 1, 0, order - 1));
    const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(after.mmul(inverse(before)));
    const expected = realEigenvalues.filter((_, at) => imaginaryEigenvalues[at] >= 0);
    const ours = htlsPoles(series, maxOrder).map(
      (pole) => Math.exp(pole.growthPerSample) * Math.cos(pole.radPerSample),
    );
    expectClose(Float64Array.from(ours).sort(), Float64Array.from(expected).sort(), 1e-7);
  });
});

test("a missing sample spoils only the thinned samples whose taps reach it", () => {
  holds(count(60, 0), count(59, 0), (length, missing) => {
    const result = thinned(new Float64Array(length).fill(1).fill(Number.NaN, missing, missing + 1));
    const reaches = (index) => missing >= Math.floor(1.5 * index) && missing < Math.floor(1.5 * index) + 12;
    expect([...result]).toEqual(Array.from(result, (_, at) => (reaches(at) ? Number.NaN : expect.closeTo(1, 12))));
  });
});

test("Welch's variance of a band is that of the tapered pieces' transforms", () => {
  holds(count(1e6), count(64, 33), (seed, length) => {
    const [series] = rowsOf(seed, 1, length + Math.ceil(length / 2));
    const taper = hannWeights(length);
    const waves = [4, 5, 6].flatMap((bin) =>
      [Math.cos, Math.sin].map((wave) => taper.map((weight, at) => weight * wave((2 * Math.PI * bin * at) / 64))),
    );
    const parts = flat([series.subarray(0, length), series.subarray(-length)].map((piece) => projected(waves, piece)));
    expectClose([welchVariance(series, length, 4 / 64, 6 / 64)], [dot(parts, parts) / (64 * dot(taper, taper))]);
  });
});

test.each([
  ["zeros", () => 0],
  ["a level", () => 1],
  ["a ramp", (at) => at],
  ["a last spike", (at) => Number(at === 125)],
  ["a first spike", (at) => Number(at === 0)],
])("a series of %s gives finite poles or none", (_, valueAt) => {
  const series = Float64Array.from({ length: 126 }, (_, at) => valueAt(at));
  const modelled = polesOfOrder(identifySubspace([[series]], 10, 8, "covariance"), 8);
  for (const pole of [...pronyPoles(series, 14), ...htlsPoles(series, 10), ...modelled.map((own) => own.mode())])
    expect(pole.growthPerSample + pole.radPerSample).toSatisfy(Number.isFinite);
});

test("a series that is not finite is refused or gives nothing", () => {
  const series = new Float64Array(126).fill(Number.NaN);
  expect(pronyPoles(series, 14)).toEqual([]);
  expect(() => htlsPoles(series, 10)).toThrow("not finite");
  expect(() => identifySubspace([[series]], 10, 8, "projection")).toThrow("not finite");
});
