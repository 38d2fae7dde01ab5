import { randomLcg, randomNormal } from "d3-random";
import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { bandPassed, passedEnergy, resonatorAt } from "../../../daemon/numerics/band-pass";
import { fitResidues, hankelGram } from "../../../daemon/numerics/damped-sinusoids";
import { dot } from "../../../daemon/numerics/statistics";

function noise(seed: number, length: number): Float64Array {
  return Float64Array.from({ length }, randomNormal.source(randomLcg(seed))());
}

const upTo = (max: number): fc.Arbitrary<number> => fc.integer({ min: 1, max });

test("the Gram matrix by steps is ml-matrix's product of the stacked Hankel matrices", () => {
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
  const output = bandPassed(noise(3, 200), 0.07, 0.06);
  expect(passedEnergy(noise(3, 200), resonatorAt(0.07, 0.06))).toBeCloseTo(dot(output, output), 10);
});
