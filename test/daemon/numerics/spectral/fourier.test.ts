import fc from "fast-check";
import { expect, test } from "vitest";
import { powerSpectrum } from "../../../../daemon/numerics/spectral/fourier";
import { dot, sum } from "../../../../daemon/numerics/statistics";

const between = (min, max) => fc.double({ min, max, noNaN: true });

test("the spectrum keeps a series' energy", () => {
  fc.assert(
    fc.property(fc.array(between(-1e3, 1e3), { minLength: 1, maxLength: 300 }), (values) => {
      const { size, power } = powerSpectrum(Float64Array.from(values));
      expect((2 * sum(power) - power[0] - power.at(-1)) / size).toBeCloseTo(dot(values, values), 4);
    }),
  );
});
