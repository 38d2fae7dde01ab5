import fc from "fast-check";
import { expect, test } from "vitest";
import { toDigits } from "../../../drivers/recordings/digits";

const digitCounts = fc.integer({ min: 1, max: 12 });
const measured = fc
  .tuple(fc.integer({ min: -(2 ** 30), max: 2 ** 30 }), fc.integer({ min: -30, max: 15 }))
  .map(([whole, power]) => whole * Math.PI * 10 ** power);

test("a value of any size is rounded as toPrecision rounds it", () => {
  fc.assert(
    fc.property(measured, digitCounts, (value, digits) => {
      expect(toDigits(value, digits)).toBe(Number(value.toPrecision(digits)));
    }),
    { numRuns: 5000 },
  );
});

test("any double prints with no more digits than were asked for, and moves by at most half the last", () => {
  fc.assert(
    fc.property(fc.double({ min: -1e300, max: 1e300, noNaN: true }), digitCounts, (value, digits) => {
      const rounded = toDigits(value, digits);
      expect(rounded).toBe(Number(rounded.toPrecision(digits)));
      expect(Math.abs(rounded - value)).toBeLessThanOrEqual(0.501 * 10 ** (1 - digits) * Math.abs(value));
    }),
    { numRuns: 5000 },
  );
});

test.each([
  [999.9999999999999, 1000],
  [0.00099999999996, 0.001],
  [199182.625, 199182.63],
  [-199182.625, -199182.63],
  [-0, 0],
  [Number.NaN, Number.NaN],
  [Number.NEGATIVE_INFINITY, Number.NEGATIVE_INFINITY],
])("%d to eight digits is %d", (value, rounded) => {
  expect(toDigits(value, 8)).toBe(rounded);
});
