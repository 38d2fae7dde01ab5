import fc from "fast-check";
import { expect, test } from "vitest";
import { extrapolate } from "../../../../daemon/numerics/poles/prediction";
import { rms } from "../../../../daemon/numerics/statistics";
import { damped, gaussian, windowOf } from "../../../support/scenario";

test("a sinusoid of any frequency and phase is carried on for a second", () => {
  fc.assert(
    fc.property(
      fc.double({ min: 0.2, max: 2.5, noNaN: true }),
      fc.double({ min: 0, max: 6, noNaN: true }),
      (hz, angleRad) => {
        const noise = gaussian(1);
        const [series] = windowOf(13, [(time) => 50 + damped(hz, 0, 1, angleRad)(time) + 0.01 * noise()]).series;
        expect(
          rms(extrapolate(series.subarray(0, 120), 10, 12).map((value, at) => value - series[120 + at])),
        ).toBeLessThan(0.1);
      },
    ),
  );
});

test("noise and constants are not made into oscillations", () => {
  expect(rms(extrapolate(windowOf(12, [gaussian(2)]).series[0], 20, 12))).toBeLessThan(0.4);
  expect([...extrapolate(new Float64Array(30).fill(7), 2, 12)]).toEqual([7, 7]);
});
