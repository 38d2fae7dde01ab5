import fc from "fast-check";
import { expect, test } from "vitest";
import { matrixPencil } from "../../../../daemon/analysis/estimators/pencil";
import { energyFilter } from "../../../../daemon/analysis/modes/energy-filter";
import { damped, gaussian, windowOf } from "../../../support/scenario";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const strongest = (window) => energyFilter(matrixPencil(window).estimates);

test("any mode, decaying or growing, is found on a level and a drift, in any unit", () => {
  fc.assert(
    fc.property(between(0.15, 2.4), between(-3, 12), between(-6, 6), (hz, dampingPct, exponent) => {
      const [mode, noise] = [damped(hz, dampingPct), gaussian(1)];
      const signal = (time) => 10 ** exponent * (500 + 0.2 * time + mode(time) + 1e-3 * noise());
      const { estimates, r2 } = matrixPencil(windowOf(20, [signal]));
      const [found] = energyFilter(estimates);
      expect(found.frequencyHz / hz).toBeCloseTo(1, 2);
      expect(found.dampingPct).toBeCloseTo(dampingPct, 0);
      expect(r2).toBeGreaterThan(0.99);
    }),
  );
});

test("residues give each channel's amplitude and phase in its own unit", () => {
  const [{ sightings }] = strongest(windowOf(20, [damped(0.6, 5, 300, 0.4), damped(0.6, 5, 0.002, -2)]));
  expect(sightings[0].amplitude).toBeCloseTo(300, 1);
  expect(sightings[1].amplitude).toBeCloseTo(0.002, 6);
  expect(sightings[1].angleRad - sightings[0].angleRad).toBeCloseTo(-2.4, 3);
});

test("copies of a channel do not give its mode more energy", () => {
  const [a, b] = [damped(0.5, 3), damped(1.4, 2)];
  const shares = (functions) => strongest(windowOf(20, functions)).map((estimate) => estimate.energy.toFixed(3));
  expect(shares([a, a, a, b])).toEqual(shares([a, b]));
});

test("one oscillating channel is found among 63 that only wander", () => {
  const wandering = Array.from({ length: 63 }, (_, seed) => {
    const noise = gaussian(seed + 1);
    let level = 0;
    return () => {
      level += noise();
      return level;
    };
  });
  const noise = gaussian(99);
  const modes = strongest(windowOf(20, [...wandering, (time) => damped(1.3, 0)(time) + 0.03 * noise()]));
  expect(modes.find((mode) => mode.sightings[63].purity > 0.9).frequencyHz).toBeCloseTo(1.3, 2);
});

test("constant channels, channels with gaps and short windows yield nothing", () => {
  expect(strongest(windowOf(20, [() => 0, () => 230.1, (time) => (time === 5 ? Number.NaN : Math.sin(time))]))).toEqual(
    [],
  );
  expect(strongest(windowOf(3, [damped(1, 2)]))).toEqual([]);
});
