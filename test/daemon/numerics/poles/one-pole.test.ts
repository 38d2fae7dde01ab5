import fc from "fast-check";
import { expect, test } from "vitest";
import { findPoleChange, pairSummer, poleOfPairs } from "../../../../daemon/numerics/poles/one-pole";
import { onePole } from "../../../support/scenario";

const COUNT = 1200;
const seeds = fc.integer({ min: 1, max: 1e6 });
const between = (min, max) => fc.double({ min, max, noNaN: true });
const [constant, from] = [(value) => () => value, (first, before, after) => (at) => (at < first ? before : after)];
const poleOf = (series) => poleOfPairs(pairSummer(series)(0, COUNT));
const changeOf = (series) => findPoleChange(pairSummer(series), 0, COUNT, 80);

test("the pole is found within the scatter that the record's length allows, through gaps and spikes", () => {
  fc.assert(
    fc.property(seeds, between(0.02, 0.3), between(0.3, 2.8), (seed, decay, rad) => {
      const series = onePole(seed, COUNT, constant(-decay), constant(rad));
      series.real.fill(Number.NaN, 300, 340);
      series.imaginary[700] += 60;
      const sd = Math.sqrt(Math.expm1(2 * decay) / (2 * COUNT));
      const { growthPerSample, radPerSample } = poleOf(series);
      expect(Math.hypot(growthPerSample + decay, radPerSample - rad)).toBeLessThan(4.5 * sd);
    }),
  );
});

test("a change of the pole is found and dated", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 300, max: 900 }), (seed, first) => {
      const change = changeOf(onePole(seed, COUNT, from(first, -0.3, -0.03), constant(1)));
      expect(change.significance).toBeGreaterThan(26);
      expect(Math.abs(change.sample - first)).toBeLessThan(150);
    }),
  );
});

test("neither steady noise nor noise that grows louder is a change of the pole", () => {
  fc.assert(
    fc.property(seeds, between(1, 2), (seed, louder) => {
      const series = onePole(seed, COUNT, constant(-0.1), constant(1), from(600, 1, louder));
      expect(changeOf(series).significance).toBeLessThan(26);
    }),
  );
});
