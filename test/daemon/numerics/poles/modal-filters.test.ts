import fc from "fast-check";
import { expect, test } from "vitest";
import { predictorModels } from "../../../../daemon/numerics/poles/canonical-variates";
import { filteredModes } from "../../../../daemon/numerics/poles/modal-filters";
import { correlationsOf } from "../../../../daemon/numerics/spectral/correlations";
import { dot, maxBy } from "../../../../daemon/numerics/statistics";
import { gaussian, onePole } from "../../../support/scenario";

const [COUNT, BLOCKS, DECAY] = [4000, 6, 0.06];
const SHAPES = [
  [1, 0.7, -0.3],
  [1, -0.5, 0.8],
];

/** Three noisy series of two modes that lie two half-widths apart, so that every spectrum shows one peak. */
function mixture(seed, rad) {
  const noise = gaussian(seed + 2);
  const rads = [rad, rad + 2 * DECAY];
  const parts = rads.map(
    (own, mode) =>
      onePole(
        seed + 7919 * mode,
        COUNT,
        () => -DECAY,
        () => own,
      ).real,
  );
  const series = [0, 1, 2].map((at) =>
    parts[0].map((part, sample) => SHAPES[0][at] * part + SHAPES[1][at] * parts[1][sample] + 0.2 * noise()),
  );
  return { rads, parts, series };
}

const correlation = (a, b) => Math.abs(dot(a, b)) / Math.sqrt(dot(a, a) * dot(b, b));

test("two overlapping modes each get their pole, their shape, and a filter that leaves the other out", () => {
  const cases = fc.tuple(fc.integer({ min: 1, max: 1e6 }), fc.double({ min: 0.6, max: 2.4, noNaN: true }));
  fc.assert(
    fc.property(cases, ([seed, rad]) => {
      const { rads, parts, series } = mixture(seed, rad);
      const [model] = predictorModels(correlationsOf(series, 2 * BLOCKS), BLOCKS);
      const modes = filteredModes(model, ({ growthPerSample }) => growthPerSample > -0.2);
      for (const own of [0, 1]) {
        const mode = maxBy(modes, ({ radPerSample }) => -Math.abs(radPerSample - rads[own]));
        expect(Math.hypot(mode.growthPerSample + DECAY, mode.radPerSample - rads[own])).toBeLessThan(0.025);
        const { real, imaginary } = mode.shape;
        const relative = (at) =>
          (real[at] * real[0] + imaginary[at] * imaginary[0]) / (real[0] ** 2 + imaginary[0] ** 2);
        expect([0, 1, 2].map(relative)).toEqual(SHAPES[own].map((share) => expect.closeTo(share, 0.3)));

        const weights = mode.filter.real.map(
          (weight, at) => weight * real[0] - mode.filter.imaginary[at] * imaginary[0],
        );
        const filtered = Float64Array.from({ length: COUNT - BLOCKS }, (_, first) =>
          weights.reduce((total, weight, at) => total + weight * series[at % 3][first + Math.floor(at / 3)], 0),
        );
        expect(correlation(filtered, parts[own].subarray(BLOCKS))).toBeGreaterThan(0.85);
        expect(correlation(filtered, parts[1 - own].subarray(BLOCKS))).toBeLessThan(0.25);
      }
    }),
    { numRuns: 30 },
  );
});

test("series that are flat or not finite give no model, and copies of one series give its pole", () => {
  const [series] = mixture(1, 1).parts;
  const modelsOf = (all) => predictorModels(correlationsOf(all, 2 * BLOCKS), BLOCKS);
  expect(modelsOf([series, new Float64Array(COUNT)])).toEqual([]);
  expect(modelsOf([series.map((value) => 1e200 * value)])).toEqual([]);
  const [model] = modelsOf([series, series.map((value) => -2 * value)]);
  expect(filteredModes(model, ({ growthPerSample }) => growthPerSample > -0.2)).toMatchObject([
    { radPerSample: expect.closeTo(1, 1.5), growthPerSample: expect.closeTo(-DECAY, 1.5) },
  ]);
});
