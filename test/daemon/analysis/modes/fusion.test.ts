import { expect, test } from "vitest";
import { fused } from "../../../../daemon/analysis/modes/fusion";

const seen = (method, dampingPct, margin, overrides = {}) => ({
  method,
  basis: "ambient",
  time: 100,
  frequencyHz: 0.5,
  dampingPct,
  dampingInterval: margin && { lowPct: dampingPct - margin, highPct: dampingPct + margin },
  ...overrides,
});

test("the more precise method counts for more, and the interval is not narrowed by seeing the same data twice", () => {
  const { dampingPct, dampingInterval } = fused([seen("ssi", 6, 3.6), seen("n4sid", 5, 1)]);
  expect(dampingPct).toBeCloseTo(5.1, 2);
  expect(dampingInterval.highPct - dampingInterval.lowPct).toBeGreaterThan(2);
});

test("old estimates, and those of another basis or without an interval, are left out", () => {
  const others = [seen("ffdd", 9, 1), seen("ssi", 9, 1, { time: 80 }), seen("pencil", 9, 1, { basis: "oscillation" })];
  expect(fused([seen("vote", 9, null), seen("ffdd", 5, 1), ...others]).dampingPct).toBe(5);
});
