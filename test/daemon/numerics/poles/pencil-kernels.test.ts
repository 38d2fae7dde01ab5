import { randomLcg, randomNormal } from "d3-random";
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { chosenVectors } from "../../../../daemon/numerics/linear/symmetric-eigen";
import { hankelGram, pencilPoles } from "../../../../daemon/numerics/poles/damped-sinusoids";
import { ResidueFitter } from "../../../../daemon/numerics/poles/residue-fitter";
import { bandPassed, resonatorAt } from "../../../../daemon/numerics/spectral/band-pass";
import { dot } from "../../../../daemon/numerics/statistics";
import { fitResidues } from "../../../support/residues";

function noise(seed: number, length: number): Float64Array {
  return Float64Array.from({ length }, randomNormal.source(randomLcg(seed))());
}

const upTo = (max: number): fc.Arbitrary<number> => fc.integer({ min: 1, max });

test("the Gram matrix by increments is ml-matrix's product of the stacked Hankel matrices", () => {
  fc.assert(
    fc.property(fc.nat(1e6), upTo(3), upTo(20), upTo(30), (seed, count, width, height) => {
      const series = Array.from({ length: count }, (_, at) => noise(seed + at, width + height - 1));
      const hankel = new Matrix(
        series.flatMap((values) => Array.from({ length: height }, (_, row) => values.subarray(row, row + width))),
      );
      const gram = Matrix.from1DArray(width, width, hankelGram(series, width));
      expect(gram.sub(hankel.transpose().mmul(hankel)).abs().max()).toBeLessThan(1e-11);
    }),
    { seed: 1 },
  );
});

test("each pole's waveform and the trend are those of ml-matrix's least squares", () => {
  const growths = fc.array(fc.double({ min: -0.1, max: 0.05, noNaN: true }), { maxLength: 5 });
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 40, max: 90 }), growths, (seed, length, own) => {
      const poles = own.map((growthPerSample, at) => ({ growthPerSample, radPerSample: 0.5 * (at + 1) }));
      const values = noise(seed, length);
      const rowAt = (at: number): number[] => [
        ...poles.flatMap(({ growthPerSample, radPerSample }) =>
          [Math.cos, Math.sin].map((wave) => Math.exp(growthPerSample * at) * wave(radPerSample * at)),
        ),
        1,
        at,
      ];
      const basis = new Matrix(Array.from(values, (_, at) => rowAt(at)));
      const weights = solve(basis, Matrix.columnVector([...values])).to1DArray();
      const [{ residues, trend }] = fitResidues([values], poles);
      for (const [part, wave] of [...residues.map(({ waveform }) => waveform), trend].entries()) {
        const errors = wave.map(
          (value, at) => value - dot(weights.slice(2 * part, 2 * part + 2), basis.getRow(at).slice(2 * part)),
        );
        expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-6);
      }
    }),
    { seed: 2, numRuns: 40 },
  );
});

test("the energy that a resonator passes is that of its output", () => {
  const fitter = new ResidueFitter([], 201, 2);
  for (const [seed, row] of fitter.rows.entries()) row.set(noise(seed, 201));
  const energies = fitter.passedEnergies(fitter.rows[0], fitter.rows[1], resonatorAt(0.07, 0.06));
  for (const [at, row] of fitter.rows.entries()) {
    const output = bandPassed(row, 0.07, 0.06);
    expect(energies[at]).toBeCloseTo(dot(output, output), 10);
  }
});

test("bisection finds ml-matrix's values over many decades, equal ones too, and their vectors", () => {
  const decades = fc.array(fc.integer({ min: -4, max: 3 }), { minLength: 1, maxLength: 20 });
  fc.assert(
    fc.property(fc.nat(), decades, fc.boolean(), (seed, powers, isDiagonal) => {
      const size = powers.length;
      const random = Matrix.from1DArray(size, size, noise(seed, size * size));
      const turn = isDiagonal
        ? Matrix.eye(size)
        : new EigenvalueDecomposition(random.mmul(random.transpose())).eigenvectorMatrix;
      const expected = powers.map((power) => 10 ** power).sort((a, b) => b - a);
      const matrix = turn.mmul(Matrix.diag(expected)).mmul(turn.transpose());
      const vectors = chosenVectors(Float64Array.from(matrix.to1DArray()), size, (values) => {
        expect(values.countAbove(0.5)).toBe(expected.filter((value) => value > 0.5).length);
        expect(values.valueAt(size >> 1) / expected[size >> 1]).toBeCloseTo(1, 5);
        const leading = values.leading(size);
        for (const [rank, value] of leading.entries()) expect(value / expected[rank]).toBeCloseTo(1, 7);
        return leading;
      });
      const rows = new Matrix(vectors);
      expect(rows.mmul(rows.transpose()).sub(Matrix.eye(size)).abs().max()).toBeLessThan(1e-12);
      expect(rows.mmul(matrix).sub(Matrix.diag(expected).mmul(rows)).abs().max()).toBeLessThan(1e-11 * expected[0]);
    }),
    { seed: 3, numRuns: 200 },
  );
});

test("a series of zeros has no poles", () => {
  expect(pencilPoles([new Float64Array(60)], 16)).toEqual([]);
});
