import { expect, test } from "vitest";
import { featuresOf } from "../../../../../daemon/analysis/ringdown/groups";
import { twoStep } from "../../../../../daemon/analysis/ringdown/two-step/method";
import { needs } from "../../../../support/needs";
import { askPython } from "../../../../support/python";
import { added, near, ringdownOf } from "../../../../support/ringdowns";
import { altered, damped, gaussian, scenario, signals, windowOf } from "../../../../support/scenario";

const noiseOf = (seed, size) => {
  const noise = gaussian(seed);
  return () => size * noise();
};
const MAIN = { frequencyHz: near(0.6, 0.006), dampingPct: near(5, 0.3) };

/** Four channels that rest, are faulted for 0.2 s, and oscillate from `clearedAt` on. */
function faulted(seconds, clearedAt, { noise = 0.01, also = () => 0 } = {}) {
  const channels = [0, 1, 2, 3].map((at) => {
    const oscillation = added(damped(0.6, 5, 1, 2 * at + 2), damped(1.2, 9, 0.7, at), also);
    const level = (time) => (time >= 0 ? oscillation(time) : time >= -0.2 ? -4 : 0);
    return added((time) => 1 + level(time - clearedAt), noiseOf(at + 1, noise));
  });
  return signals(seconds, channels, 30);
}

test.for([1, 2, 3, 4, 5, 6])("modes, energies, R² and groups are numpy's, with seed %i", (seed, { skip }) => {
  needs(skip, "numpy");
  const draw = gaussian(7919 * seed);
  const parts = Array.from({ length: 10 }, (_, at) =>
    [0.4, 1, 1.7]
      .slice(0, 1 + (at % 3))
      .map((hz, rank) => damped(hz + 0.04 * draw(), (4 + 1.2 * draw()) / (1 + rank) ** 2 - rank / 3, 1, draw())),
  );
  const window = windowOf(
    18,
    parts.map((own, at) => added(...own, (time) => 30 + 2 * time, noiseOf(seed + 100 * at, 0.002))),
  );
  const { channels, groups } = twoStep([window], { from: 0, groupCount: 2 + (seed % 2) });

  const { fits } = askPython("two_step.py", { rateHz: 10, series: window.series.map((own) => [...own]) });
  for (const [at, { modes, r2 }] of fits.entries()) {
    expect(channels[at].r2).toBeCloseTo(r2, 6);
    expect(channels[at].modes).toMatchObject(
      modes.map(({ frequencyHz, dampingPct, energy }) => ({
        frequencyHz: near(frequencyHz, 1e-6),
        dampingPct: near(dampingPct, 1e-5),
        energy: near(energy, 2e-3),
      })),
    );
  }
  const points = featuresOf(fits.map(({ modes }) => modes.toSorted((a, b) => a.dampingPct - b.dampingPct)[0]));
  const [{ clusters }] = askPython("two_step.py", { sets: [{ points, count: groups.length }] }).sets;
  expect(groups.map((group) => group.channels.map((name) => Number(name.slice(1)) - 1)).sort()).toEqual(
    clusters.sort(),
  );
});

test.for([0, 0.5, 1, 2, 3, 10, 700])("the fit starts after a fault that clears at %f s", async (clearedAt) => {
  const { start, modes, channels } = await ringdownOf(faulted(clearedAt + 20, clearedAt));
  expect(start - clearedAt).toEqual(near(0.8, 0.8));
  expect(modes[0]).toMatchObject(MAIN);
  expect(channels.map(({ leastDamped }) => leastDamped)).toMatchObject(Array(4).fill(MAIN));
});

test("a common drift fifty times the oscillation is no mode", async () => {
  const also = (time) => 50 * (1 - Math.exp(-time / 6) + 0.5 * Math.exp(-time / 15) * Math.sin(0.25 * time));
  const { modes } = await ringdownOf(faulted(25, 2, { also, noise: 0.005 }));
  expect(modes).toMatchObject([MAIN, { frequencyHz: near(1.2, 0.01), dampingPct: near(9, 0.5) }]);
});

test.for([
  [30, -1.9, 0.001],
  [80, -0.3, 0.015],
])(
  "in %i s, the sliding window catches a mode damped %f per cent that the first window misses",
  async ([seconds, pct, size]) => {
    const recording = () => faulted(seconds, 0, { also: damped(1.5, pct, size), noise: 0.003 });
    const { modes, channels, groups } = await ringdownOf(recording());
    const growing = { frequencyHz: near(1.5, 0.01), dampingPct: near(pct, 0.2) };
    expect(modes.filter(({ dampingPct }) => dampingPct < 0)).toEqual([]);
    expect(channels).toMatchObject(Array(4).fill({ leastDamped: growing, lateWindow: { end: expect.any(Number) } }));
    expect(groups[0]).toMatchObject(growing);
    expect((await ringdownOf(recording(), { to: 19 })).groups[0]).toMatchObject(MAIN);
  },
);

test.for([1, 2, 3, 4])("ambient noise is neither a ringdown nor late growth, with seed %i", async (seed) => {
  const grid = { seed: 7919 * seed, seconds: 200, modes: [{ hz: 0.6, dampingPct: 2 }] };
  expect((await ringdownOf(scenario(grid))).reason).toMatch(/no disturbance was found/);
  const { onset, channels } = await ringdownOf(scenario({ ...grid, kicks: [{ at: 40, mw: 40 }] }));
  expect(onset).toEqual(near(40, 0.5));
  expect(channels.filter(({ leastDamped }) => leastDamped?.dampingPct < 1)).toEqual([]);
});

test("a short record of noise is never fitted without a warning", async () => {
  for (let seed = 1; seed <= 6; seed++) {
    const result = await ringdownOf(scenario({ seed: 7919 * seed, seconds: 22, modes: [{ hz: 0.6, dampingPct: 2 }] }));
    expect(result.reason ?? result.warnings.join()).toMatch(/no disturbance was (found|seen)/);
  }
});

test("an oscillation that grows out of the noise is fitted where it does", async () => {
  const modes = [{ hz: 0.7, dampingPct: 8, changes: [{ at: 150, dampingPct: -2 }] }];
  const result = await ringdownOf(scenario({ seconds: 200, modes }));
  expect(result.start).toBeGreaterThan(140);
  expect(result.modes[0]).toMatchObject({ frequencyHz: near(0.7, 0.01), dampingPct: near(-2, 0.7) });
  expect(result.warnings.join()).toMatch(/grows out of the noise/);
});

test("of several disturbances the largest is fitted and the others listed, and from chooses another", async () => {
  const kicks = [40, 110, 180].map((at) => ({ at, mw: at === 110 ? 90 : 40 }));
  const recording = () => scenario({ seconds: 220, kicks });
  expect(await ringdownOf(recording())).toMatchObject({
    onset: near(110, 0.5),
    otherOnsets: [near(40, 0.5), near(180, 0.5)],
  });
  expect(await ringdownOf(recording(), { from: 41, to: 66 })).toMatchObject({ onset: null, start: 41, end: 66 });
  expect((await ringdownOf(recording(), { from: 108 })).warnings.join()).toMatch(/occurs inside the window/);
});

test.for([
  ["a short gap in the oscillation", 15, 15.6],
  ["a long gap in the oscillation", 21, 26],
  ["a gap over the fault", 7, 12],
  ["a gap in the lead-in", 2, 6],
])("%s leaves the mode as it is", async ([, from, to]) => {
  const gapped = altered(faulted(40, 10), (sample) => (sample.time > from && sample.time < to ? null : sample));
  expect((await ringdownOf(gapped)).modes[0]).toMatchObject(MAIN);
});

test("flat, empty and noisy channels join no group, and one that drops out is fitted on what it has", async () => {
  const oscillation = damped(0.6, 5);
  const cut = (time) => (time < 12 ? oscillation(time) : Number.NaN);
  const result = await ringdownOf(signals(20, [oscillation, () => 0, () => 1.02, () => Number.NaN, gaussian(3), cut]));
  expect(result.channels.map(({ leastDamped }) => leastDamped)).toMatchObject([MAIN, null, null, null, null, MAIN]);
  expect(result.warnings[0]).toMatch(/in no group.*s2, s3, s4, s5$/);
});

test("too few channels give no groups, and too few samples give nothing, and each says so", async () => {
  const oscillation = damped(0.6, 5);
  expect(await ringdownOf(signals(20, [oscillation, oscillation]), { groupCount: 3 })).toMatchObject({
    modes: [MAIN],
    groups: [],
    warnings: [expect.stringMatching(/too few channels/)],
  });
  for (const seconds of [0.5, 5])
    expect((await ringdownOf(signals(seconds, [oscillation]))).reason).toMatch(/too few samples/);
  expect((await ringdownOf(faulted(33, 30))).reason).toMatch(/too few samples/);
  expect((await ringdownOf(signals(20, [() => 1]))).reason).toMatch(/no disturbance/);
});
