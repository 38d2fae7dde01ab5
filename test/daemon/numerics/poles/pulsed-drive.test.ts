import fc from "fast-check";
import { expect, test } from "vitest";
import { pulsePeriod, ringingSds } from "../../../../daemon/numerics/poles/pulsed-drive";
import { gaussian } from "../../../support/scenario";

const COUNT = 1200;

/** One pole, driven by noise at every `period`th sample and by a tenth of it in between. */
function driven(seed, pole, period) {
  const [noise, real, imaginary] = [gaussian(seed), new Float64Array(COUNT), new Float64Array(COUNT)];
  const [cosine, sine] = [Math.cos, Math.sin].map((wave) => Math.exp(pole.growthPerSample) * wave(pole.radPerSample));
  for (let at = 1; at < COUNT; at++) {
    const size = at % period === 0 ? 1 : 0.1;
    real[at] = cosine * real[at - 1] - sine * imaginary[at - 1] + size * noise();
    imaginary[at] = sine * real[at - 1] + cosine * imaginary[at - 1] + size * noise();
  }
  return { real: real.fill(Number.NaN, 100, 130), imaginary };
}

const seeds = fc.integer({ min: 1, max: 1e6 });
const angles = fc.integer({ min: 1, max: 30 }).map((tenths) => tenths / 10);

test("the period of a pulsed drive is found, across a gap, and a steady drive has none", () => {
  fc.assert(
    fc.property(seeds, angles, fc.integer({ min: 3, max: 20 }), (seed, radPerSample, period) => {
      const pole = { growthPerSample: -0.05, radPerSample };
      expect(pulsePeriod(driven(seed, pole, period), pole, 24) / period).toBeCloseTo(1, 1);
      expect(pulsePeriod(driven(seed, pole, 1), pole, 24)).toBeNull();
    }),
    { numRuns: 30 },
  );
});

test("a pole that rings through several pulses is told from one that does not", () => {
  fc.assert(
    fc.property(seeds, angles, (seed, radPerSample) => {
      const sdsAt = (growthPerSample) => ringingSds(driven(seed, { growthPerSample, radPerSample }, 10), 10, 3);
      expect([sdsAt(-0.01) > 4, sdsAt(-0.2) > 4]).toEqual([true, false]);
    }),
    { numRuns: 30 },
  );
});
