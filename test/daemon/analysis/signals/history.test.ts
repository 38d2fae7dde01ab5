import fc from "fast-check";
import { expect, test } from "vitest";
import { History } from "../../../../daemon/analysis/signals/history";

const CAPACITY = 150;
const steps = fc.array(
  fc.record({
    ahead: fc.oneof({ weight: 60, arbitrary: fc.constant(1) }, fc.integer({ min: -20, max: 2 * CAPACITY })),
    values: fc.array(fc.oneof({ weight: 5, arbitrary: fc.integer({ min: -1e6, max: 1e6 }) }, fc.constant(Number.NaN)), {
      minLength: 2,
      maxLength: 2,
    }),
  }),
  { minLength: 1, maxLength: 600, size: "max" },
);

test.each([false, true])("a history gives back its rows through gaps, leaps and wraps (exact: %s)", (isExact) => {
  fc.assert(
    fc.property(fc.constantFrom(-300, 0, 17e9), steps, (start, writes) => {
      const history = new History(2, CAPACITY, isExact);
      const rows = new Map();
      let index = start;
      for (const { ahead, values } of writes) {
        if (ahead <= 0) rows.clear();
        index += ahead;
        // Single precision could not hold these whole numbers, but holds their differences.
        const row = Float64Array.from(values, (value) => 1e12 + value);
        rows.set(index, row);
        history.write(index, row);
      }
      const first = index - CAPACITY - 9;
      const expected = (channel) =>
        Float64Array.from({ length: CAPACITY + 20 }, (_, at) =>
          first + at > index - CAPACITY ? (rows.get(first + at)?.[channel] ?? Number.NaN) : Number.NaN,
        );
      for (const channel of [0, 1]) expect(history.read(channel, first, CAPACITY + 20)).toEqual(expected(channel));

      const successor = new History(3, CAPACITY, isExact);
      successor.takeOver(history, [1, undefined, 0]);
      successor.write(index + 1, Float64Array.of(1e12, 7, 1e12));
      const kept = (channel) => successor.read(channel, first + 11, CAPACITY - 1);
      expect(kept(0)).toEqual(expected(1).slice(11, -10));
      expect(kept(2)).toEqual(expected(0).slice(11, -10));
      expect([...successor.read(1, index, 2)]).toEqual([Number.NaN, 7]);
    }),
    { numRuns: 40 },
  );
});

test("a tiny oscillation on a high level keeps six digits", () => {
  const history = new History(1);
  const valueAt = (index) => 1 + 1e-7 * Math.sin(0.4 * index);
  for (let index = 0; index < 500; index++) history.write(index, Float64Array.of(valueAt(index)));
  const errors = history.read(0, 0, 500).map((value, index) => Math.abs(value - valueAt(index)));
  expect(Math.max(...errors)).toBeLessThan(1e-13);
});

test("a span that lies years before the rows reads as missing", () => {
  const history = new History(1);
  history.write(17e9, Float64Array.of(5));
  expect([...history.read(0, 0, 2)]).toEqual([Number.NaN, Number.NaN]);
});
