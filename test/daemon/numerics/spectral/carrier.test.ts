import fc from "fast-check";
import { expect, test } from "vitest";
import { carrierOf } from "../../../../daemon/numerics/spectral/carrier";

const angles = fc.double({ min: -4, max: 4, noNaN: true });

test("a carrier stays within rounding of the cosine and the sine over the longest window", () => {
  fc.assert(
    fc.property(angles, angles, fc.nat(5999), (radPerSample, firstRad, sample) => {
      const { real, imaginary } = carrierOf(radPerSample, 6000, firstRad);
      expect(real[sample]).toBeCloseTo(Math.cos(firstRad + radPerSample * sample), 10);
      expect(imaginary[sample]).toBeCloseTo(Math.sin(firstRad + radPerSample * sample), 10);
    }),
  );
});
