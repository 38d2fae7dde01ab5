import fc from "fast-check";
import { expect, test } from "vitest";
import { cutSideband, SIDEBAND_REACH, sideband, sidebandGain } from "../../../../daemon/numerics/spectral/sideband";
import { dot, rms } from "../../../../daemon/numerics/statistics";
import { gaussian } from "../../../support/scenario";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const FILTERS = [sideband(0, 6), sideband(0.02, 5), sideband(0.125, 4)];
const wave = (cyclesPerSample, count, angleRad = 0) =>
  Float64Array.from({ length: count }, (_, sample) => Math.cos(2 * Math.PI * cyclesPerSample * sample + angleRad));

test("a sinusoid in the band comes out shifted down, with the stated gain", () => {
  fc.assert(
    fc.property(fc.constantFrom(...FILTERS), between(0.25, 0.75), between(0, 6), (filter, share, angleRad) => {
      const cyclesPerSample = filter.low + share / (2 * filter.step);
      const [cut] = cutSideband(filter, [wave(cyclesPerSample, 3000, angleRad)]);
      expect((Math.SQRT2 * rms(cut)) / sidebandGain(filter, cyclesPerSample)).toBeCloseTo(1, 1.5);
      // A sinusoid's two neighbours add up to twice the cosine of its turn, times the sample between them.
      const middle = cut.subarray(1, -1);
      const cosine = (dot(middle, cut.subarray(2)) + dot(middle, cut.subarray(0, -2))) / (2 * dot(middle, middle));
      expect(Math.acos(cosine) / Math.PI).toBeCloseTo(share, 3);
    }),
  );
});

test("a sinusoid far outside the band is stopped", () => {
  fc.assert(
    fc.property(fc.constantFrom(...FILTERS), between(0.33, 0.5), (filter, cyclesPerSample) => {
      const gain = sidebandGain(filter, filter.low + 1 / (4 * filter.step));
      expect(rms(cutSideband(filter, [wave(cyclesPerSample, 1000)])[0]) / gain).toBeLessThan(0.01);
    }),
  );
});

test("white noise stays white in a band that is shifted", () => {
  const noise = Float64Array.from({ length: 120_000 }, gaussian(1));
  for (const filter of FILTERS.filter(({ low }) => low > 0)) {
    const [cut] = cutSideband(filter, [noise]);
    for (const lag of [1, 2, 3])
      expect(Math.abs(dot(cut.subarray(lag), cut.subarray(0, -lag)) / dot(cut, cut))).toBeLessThan(0.06);
  }
});

test("a missing sample spoils only what the filter touches, and a short series gives nothing", () => {
  const [, filter] = FILTERS;
  const [cut] = cutSideband(filter, [wave(0.05, 1000).fill(Number.NaN, 500, 501)]);
  expect(Math.abs(cut.filter(Number.isNaN).length - (2 * SIDEBAND_REACH + 1) / filter.step)).toBeLessThan(1);
  expect(cutSideband(filter, [wave(0.05, 2 * SIDEBAND_REACH)])[0]).toHaveLength(0);
});

test("any number of series is cut as by two plain filters and a carrier, with NaN where they touch a gap", () => {
  const recipes = fc.tuple(fc.integer({ min: 1, max: 1e6 }), fc.integer({ min: 1, max: 9 }), fc.nat(300), fc.nat(600));
  fc.assert(
    fc.property(fc.constantFrom(...FILTERS), recipes, (filter, [seed, count, length, gapAt]) => {
      const { step, low, cosineTaps, sineTaps } = filter;
      const noise = gaussian(seed);
      const all = Array.from({ length: count }, () => Float64Array.from({ length }, noise));
      all[0].fill(Number.NaN, gapAt, gapAt + 1);
      for (const [row, cut] of cutSideband(filter, all).entries()) {
        const expected = Array.from(cut, (_, sample) => {
          const end = length - step * (cut.length - 1 - sample);
          const [block, angleRad] = [
            all[row].subarray(end - cosineTaps.length, end),
            2 * Math.PI * low * step * sample,
          ];
          const value = dot(block, cosineTaps) * Math.cos(angleRad) - dot(block, sineTaps) * Math.sin(angleRad);
          return Number.isNaN(value) ? value : expect.closeTo(value, 8);
        });
        expect([...cut]).toEqual(expected);
      }
    }),
  );
});
