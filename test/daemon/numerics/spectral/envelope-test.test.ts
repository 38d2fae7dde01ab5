import { expect, test } from "vitest";
import { envelopeSpread, sdsOverLine, trendShare } from "../../../../daemon/numerics/spectral/envelope-test";
import { mean, median } from "../../../../daemon/numerics/statistics";
import { onePole } from "../../../support/scenario";

const [COUNT, DECAY] = [1200, 0.1];
const NOISE_POWER = 2 / -Math.expm1(-2 * DECAY);
const seeds = Array.from({ length: 300 }, (_, at) => at + 1);

/** A resonance, with a line of `lineOverNoise` times its power whose amplitude is scaled by `sizeAt`. */
function peak(seed, lineOverNoise, sizeAt = () => 1) {
  const { real, imaginary } = onePole(
    seed,
    COUNT,
    () => -DECAY,
    () => 0,
  );
  return { real: real.map((part, at) => part + sizeAt(at) * Math.sqrt(lineOverNoise * NOISE_POWER)), imaginary };
}

test.each([2, 5, 20])("a line with %i times the noise's power scores like a standard normal variable", (ratio) => {
  const sds = seeds.map((seed) => sdsOverLine(envelopeSpread(peak(seed, ratio)), ratio, COUNT * DECAY));
  expect(Math.abs(mean(sds))).toBeLessThan(0.5);
  expect(Math.sqrt(mean(sds.map((each) => (each - mean(sds)) ** 2)))).toBeCloseTo(1, 0.3);
  expect(Math.max(...sds)).toBeLessThan(3.5);
});

test("a resonance stands far above such a line, and does not look steady", () => {
  const spreads = seeds.map((seed) => envelopeSpread(peak(seed, 0)));
  expect(median(spreads.map((spread) => sdsOverLine(spread, 5, COUNT * DECAY)))).toBeGreaterThan(5);
  expect(spreads.filter((spread) => sdsOverLine(spread, 0, COUNT * DECAY) < -3).length).toBeLessThanOrEqual(3);
});

test("a line that is switched on and off still looks steady", () => {
  const spread = envelopeSpread(peak(1, 100, (at) => Number(at % 300 < 150)));
  expect(sdsOverLine(spread, 0, COUNT * DECAY)).toBeLessThan(-3);
});

test("a trend explains nearly all of a growing line's variation, and little of a resonance's", () => {
  expect(trendShare(peak(1, 1000, (at) => at / COUNT))).toBeGreaterThan(0.95);
  expect(mean(seeds.map((seed) => trendShare(peak(seed, 0))))).toBeLessThan(0.06);
});
