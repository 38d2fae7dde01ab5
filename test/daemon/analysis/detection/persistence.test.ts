import fc from "fast-check";
import { expect, test } from "vitest";
import { EVIDENCE, strongestRun } from "../../../../daemon/analysis/detection/persistence";
import { demodulator } from "../../../../daemon/numerics/spectral/demodulator";
import { ambient, damped, gaussian } from "../../../support/scenario";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const sampled = (seconds, signal) => Float64Array.from({ length: 10 * seconds }, (_, index) => signal(index / 10));
const evidenceOf = (hz, values, mayDecay = false) => strongestRun(demodulator(hz / 10, 1), values, mayDecay).evidence;

test("a healthy mode passes a given evidence no more often than that evidence says", () => {
  const evidences = Array.from({ length: 40 }, (_, seed) => sampled(600, ambient(seed + 1, 1, 8))).flatMap((values) =>
    Array.from({ length: 280 }, (_, update) => evidenceOf(1, values.subarray(0, 400 + 20 * update))),
  );
  const sharePassing = (least) => evidences.filter((evidence) => evidence >= least).length / evidences.length;
  expect(sharePassing(EVIDENCE.toHold)).toBeGreaterThan(0);
  for (const least of [EVIDENCE.toHold, 6, EVIDENCE.clearOfPast])
    expect(sharePassing(least)).toBeLessThan(Math.exp(-least));
});

test("a steady or growing sinusoid is proved in eight cycles, at any scale", () => {
  fc.assert(
    fc.property(between(0.1, 2.4), between(-3, 0), between(-6, 6), fc.nat(), (hz, dampingPct, decades, seed) => {
      const noise = gaussian(seed);
      const values = sampled(
        Math.ceil(8 / hz),
        (time) => 10 ** decades * (damped(hz, dampingPct)(time) + 0.01 * noise()),
      );
      expect(evidenceOf(hz, values)).toBeGreaterThan(EVIDENCE.clearOfPast);
    }),
  );
});

test("a ringdown damped 2% or more is never proved, from its first cycle to its last", () => {
  fc.assert(
    fc.property(between(0.2, 2), between(2, 15), between(0, 30), fc.nat(), (hz, dampingPct, cycles, seed) => {
      const noise = gaussian(seed);
      const ringing = (time) => (time < 60 ? 0 : damped(hz, dampingPct, 100, Math.PI / 2)(time - 60));
      const values = sampled(60 + Math.ceil(cycles / hz), (time) => ringing(time) + 0.05 * noise());
      expect(evidenceOf(hz, values)).toBeLessThan(EVIDENCE.clearOfPast);
    }),
    { numRuns: 500 },
  );
});

test("a known oscillation may die away, and flat or missing data is no evidence", () => {
  expect(evidenceOf(1, sampled(20, damped(1, 2)), true)).toBeGreaterThan(EVIDENCE.always);
  expect([() => 0, () => Number.NaN].map((signal) => evidenceOf(1, sampled(60, signal)))).toEqual([0, 0]);
});
