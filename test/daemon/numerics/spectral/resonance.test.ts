import fc from "fast-check";
import { expect, test } from "vitest";
import { powerSpectrum } from "../../../../daemon/numerics/spectral/fourier";
import { fitResonances } from "../../../../daemon/numerics/spectral/resonance";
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

test("a resonance is recovered from its exact spectrum over a background, from a poor start", () => {
  fc.assert(
    fc.property(between(0.2, 2), between(0.01, 0.12), between(0, 1), (hz, ratio, background) => {
      const frequencies = Float64Array.from({ length: 600 }, (_, bin) => hz * (0.65 + (0.9 * bin) / 600));
      const power = frequencies.map((f) => 1 / ((1 - (f / hz) ** 2) ** 2 + ((2 * ratio * f) / hz) ** 2) + background);
      const start = { frequency: 1.02 * hz, dampingRatio: 0.05 };
      const weights = frequencies.map(() => 1);
      const [fit] = fitResonances({ frequencies, power, weights, minDampingRatio: 1e-4, guesses: [start] });
      expect(fit.frequency / hz).toBeCloseTo(1, 2);
      expect(Math.abs(fit.dampingRatio / ratio - 1)).toBeLessThan(0.05);
    }),
  );
});
