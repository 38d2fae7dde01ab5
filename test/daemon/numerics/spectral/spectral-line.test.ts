import fc from "fast-check";
import { expect, test } from "vitest";
import { BandPower } from "../../../../daemon/numerics/spectral/band-power";
import { fitSpectralLine, spectralLineRemover } from "../../../../daemon/numerics/spectral/spectral-line";
import { gaussian } from "../../../support/scenario";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const seeds = fc.integer({ min: 1, max: 1e6 });
const series = (length, value) => Float64Array.from({ length }, (_, index) => value(index));

/** A resonance at 0.07 cycles a sample, driven by noise, with the damping ratio given for each sample. */
function resonance(seed, length, ratioAt) {
  const noise = gaussian(seed);
  let [last, before] = [0, 0];
  return series(length, (index) => {
    const radius = Math.exp(-2 * Math.PI * 0.07 * ratioAt(index));
    [last, before] = [2 * radius * Math.cos(2 * Math.PI * 0.07) * last - radius ** 2 * before + noise(), last];
    return last;
  });
}

test("a spectral line's frequency, start and end are found in noise", () => {
  fc.assert(
    fc.property(seeds, between(0.02, 0.25), between(500, 2000), between(3500, 5000), (seed, cycles, first, end) => {
      const noise = gaussian(seed);
      const values = series(
        6000,
        (at) => noise() + (at >= first && at < end ? 2 * Math.cos(2 * Math.PI * cycles * at) : 0),
      );
      const fit = fitSpectralLine(values, { cyclesPerSample: cycles + 1e-4, first: 2500, end: 3500 }, 400);
      expect(Math.abs(fit.cyclesPerSample - cycles)).toBeLessThan(3e-5);
      expect(Math.max(Math.abs(fit.first - first), Math.abs(fit.end - end))).toBeLessThan(60);
      expect(fit.sharpness).toBeGreaterThan(500);
    }),
    { numRuns: 30 },
  );
});

test("a mode damped 1% is never as sharp as a spectral line must be", () => {
  for (let seed = 1; seed <= 40; seed++) {
    const values = resonance(seed, 6000, () => 0.01);
    expect(fitSpectralLine(values, { cyclesPerSample: 0.07, first: 5000, end: 6000 }, 400).sharpness).toBeLessThan(120);
  }
});

test("taking a spectral line out leaves the rest, gaps included", () => {
  fc.assert(
    fc.property(between(0.02, 0.25), between(0, 6), (cycles, angleRad) => {
      const rest = series(2000, (at) => (at % 500 < 30 ? Number.NaN : 400));
      const values = rest.map((value, at) => value + (50 + at / 100) * Math.cos(2 * Math.PI * cycles * at + angleRad));
      spectralLineRemover(values.length, cycles)(values);
      expect(values.map((value) => Math.round(1e3 * value) / 1e3)).toEqual(rest);
    }),
    { numRuns: 20 },
  );
});

test("a band passes what is in it, stops what is not, and ignores a level that changed in a gap", () => {
  const rmsOf = (hz) => {
    const band = new BandPower(1, 5, 50);
    const piece = (first) => series(500, (at) => 1000 + Math.SQRT2 * Math.sin((2 * Math.PI * hz * (first + at)) / 50));
    band.next(piece(0));
    return Math.sqrt(band.next(piece(500)));
  };
  expect([0.1, 1, 2.2, 5, 20].map(rmsOf)).toEqual(
    [0, Math.SQRT1_2, 0.97, Math.SQRT1_2, 0].map((gain) => expect.closeTo(gain, 1)),
  );
  expect(new BandPower(1, 5, 50).next(series(500, (at) => (at < 200 ? 5 : at < 300 ? Number.NaN : 900)))).toBe(0);
});
