import { randomLcg } from "d3-random";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Histogram } from "../../../daemon/numerics/histogram";
import { UpperTail } from "../../../daemon/numerics/upper-tail";

function tailOf(values) {
  const tail = new UpperTail();
  for (const value of values) tail.add(value);
  return tail;
}

test.each([
  [10, 0.01],
  [100, 0.01],
  [300, 2],
])("a level learned from %d exponential maxima is passed %d times in as many again", (blocks, count) => {
  const random = randomLcg(blocks);
  const trials = 2000;
  let passes = 0;
  for (let trial = 0; trial < trials; trial++) {
    const level = tailOf(Array.from({ length: blocks }, () => -Math.log(1 - random()))).levelPassed(count);
    passes += (blocks * Math.exp(-level)) / trials;
  }
  expect(passes / count).toBeGreaterThan(0.6);
  expect(passes / count).toBeLessThan(1.15);
});

test("the past passes a level no more often than was asked, and a rarer level is no lower", () => {
  const values = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 8, maxLength: 300, size: "max" });
  fc.assert(
    fc.property(values, fc.double({ min: 1e-9, max: 500, noNaN: true }), (maxima, count) => {
      const tail = tailOf(maxima);
      expect(maxima.filter((value) => value > tail.levelPassed(count)).length).toBeLessThanOrEqual(count);
      expect(tail.levelPassed(count / 2)).toBeGreaterThanOrEqual(tail.levelPassed(count));
    }),
  );
  expect(tailOf([1, 2, 3, 4, 5, 6, 7]).levelPassed(1)).toBeNull();
});

test("a histogram's quantile is that of the list that repeats each value by its weight", () => {
  const pairs = fc.array(fc.tuple(fc.integer({ min: -9, max: 9 }), fc.integer({ min: 1, max: 5 })), { minLength: 1 });
  fc.assert(
    fc.property(pairs, fc.constantFrom(0.125, 0.5, 1), (entries, share) => {
      const histogram = new Histogram();
      for (const [value, weight] of entries) histogram.add(value, weight);
      const list = entries.flatMap(([value, weight]) => Array(weight).fill(value)).sort((a, b) => a - b);
      expect(histogram.quantile(share)).toBe(list[Math.ceil(share * list.length) - 1]);
    }),
  );
});
