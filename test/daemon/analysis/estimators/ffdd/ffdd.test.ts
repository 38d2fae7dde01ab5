import { expect, test } from "vitest";
import { ffdd } from "../../../../../daemon/analysis/estimators/ffdd/ffdd";
import { mean, rms } from "../../../../../daemon/numerics/statistics";
import { ambient, ambientOf, damped, gaussian, windowOf } from "../../../../support/scenario";

const noisy = (signal, seed, size = 0.05) => {
  const noise = gaussian(seed);
  return (time) => signal(time) + size * noise();
};

const estimate = (window) => ffdd.estimate(ambientOf(window));

test.each([
  [0.25, 5],
  [0.7, 2],
  [0.7, 8],
  [1.8, 4],
])(
  "a %f Hz mode damped %i per cent is measured near the statistical bound, with an honest interval",
  (hz, dampingPct) => {
    const found = Array.from(
      { length: 40 },
      (_, seed) => estimate(windowOf(600, [noisy(ambient(seed + 1, hz, dampingPct), seed + 500)]))[0],
    );
    const boundPct = 100 * Math.sqrt(dampingPct / 100 / (2 * Math.PI * hz * 600));
    expect(rms(found.map((estimate) => estimate.dampingPct - dampingPct))).toBeLessThan(2 * boundPct);
    expect(rms(found.map((estimate) => estimate.frequencyHz / hz - 1))).toBeLessThan(0.015);
    expect(mean(found.map((estimate) => estimate.sightings[0].amplitude))).toBeCloseTo(1, 0.7);
    const held = found.filter(
      ({ dampingInterval }) => dampingInterval.lowPct <= dampingPct && dampingPct <= dampingInterval.highPct,
    );
    expect(held.length).toBeGreaterThanOrEqual(31);
  },
);

test("two modes each get their own shape", () => {
  const [slow, fast] = [ambient(1, 0.4, 4), ambient(2, 1.2, 3)];
  const window = windowOf(600, [
    noisy((time) => slow(time) + fast(time), 3),
    noisy((time) => 2 * fast(time) - 0.5 * slow(time), 4),
  ]);
  const shapes = estimate(window)
    .sort((a, b) => a.frequencyHz - b.frequencyHz)
    .map(({ sightings: [a, b] }) => (b.amplitude / a.amplitude) * Math.cos(b.angleRad - a.angleRad));
  expect(shapes).toEqual([expect.closeTo(-0.5, 1), expect.closeTo(2, 1)]);
});

test.each([100, 270, 600])(
  "over %i s, a steady spectral line has its true amplitude and next to no damping",
  (seconds) => {
    for (const noiseSize of [1, 0.01]) {
      const [spectralLine] = estimate(windowOf(seconds, [noisy(damped(0.8123, 0, 3), 1, noiseSize)]));
      expect(spectralLine.frequencyHz).toBeCloseTo(0.8123, 3);
      expect(spectralLine.dampingPct).toBeLessThan(0.1);
      expect(Math.abs(spectralLine.sightings[0].amplitude - 3)).toBeLessThan(0.3);
    }
  },
);

test.each([0.36, 0.9, 1.3, 1.545, 1.95, 2.3])("a towering peak at %f Hz leaves no image in the other bands", (hz) => {
  const found = estimate(windowOf(600, [noisy(damped(hz, 0, 3), 4, 0.03)]));
  expect(found.filter(({ dampingPct }) => dampingPct < 5)).toMatchObject([{ frequencyHz: expect.closeTo(hz, 1.7) }]);
});

test("gaps and spikes hardly change the estimate", () => {
  const shifts = Array.from({ length: 20 }, (_, seed) => {
    const mode = ambient(seed + 1, 0.6, 3);
    const marred = (time) => (time % 100 > 85 ? Number.NaN : mode(time) + (time % 37 === 0 ? 80 : 0));
    const [[clean], [rough]] = [mode, marred].map((signal) => estimate(windowOf(600, [noisy(signal, 6)])));
    return rough.dampingPct - clean.dampingPct;
  });
  expect(rms(shifts)).toBeLessThan(0.5);
  expect(Math.abs(mean(shifts))).toBeLessThan(0.25);
});

test("noise has no modes, and neither has a record that is too short", () => {
  for (let seed = 1; seed <= 60; seed++) expect(estimate(windowOf(100 + 8 * seed, [gaussian(seed)]))).toEqual([]);
  expect(estimate(windowOf(60, [ambient(1, 1, 2)]))).toEqual([]);
});
