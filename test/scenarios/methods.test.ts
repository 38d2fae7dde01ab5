import { expect, test, vi } from "vitest";
import { METHODS } from "../../daemon/analysis/estimators/method-names";
import { ESTIMATORS } from "../../daemon/analysis/estimators/methods";
import { openRecording } from "../../drivers/recordings/formats";
import { needs, shared } from "../support/needs";
import {
  ambient,
  ambientOf,
  analyze,
  damped,
  gaussian,
  modeNear,
  scenario,
  signals,
  windowOf,
} from "../support/scenario";

const using = (...methods) => ({ analysis: { methods } });
const open = (name) => openRecording(shared(`${name}.csv`));

/** Six channels, in which two signals have different shapes. */
function twoShapes(first, second, seed) {
  const noise = gaussian(seed);
  const weights = [
    [1, 0.2],
    [0.8, -0.7],
    [0.3, 1],
    [-0.5, 0.9],
    [-1, -0.3],
    [0.1, -1],
  ];
  return weights.map(
    ([a, b]) =>
      (time) =>
        a * first(time) + b * second(time) + 0.1 * noise(),
  );
}

const within = (value, margin) => expect.closeTo(value, -Math.log10(2 * margin));
const bothOf = (modes) => modes.toSorted((a, b) => a.dampingPct - b.dampingPct);

test.for(["ssi", "n4sid"].flatMap((method) => [1, 2, 3].map((seed) => [method, seed])))(
  "%s reports both a 0.22 Hz mode and a sustained 0.19 Hz oscillation, seed %i",
  async ([method, seed]) => {
    const channels = () => twoShapes(ambient(seed, 0.22, 9), damped(0.19, 0, 2), seed + 50);
    const both = [
      { frequencyHz: within(0.19, 0.003), dampingPct: within(0, 0.5) },
      { frequencyHz: within(0.22, 0.012), dampingPct: within(9, 4) },
    ];
    expect(bothOf(ESTIMATORS[method].estimate(ambientOf(windowOf(600, channels()))))).toMatchObject(both);
    // The whole pipeline runs the method sixty times, so one seed will do for it.
    if (seed > 1) return;
    const { modes } = await analyze(signals(600, channels(), 10), using(method));
    expect(bothOf(modes.filter(({ lastSeen }) => lastSeen > 580))).toMatchObject(both);
  },
);

test.for(["ssi", "n4sid"].flatMap((method) => [1, 2, 3].map((seed) => [method, seed])))(
  "%s reports both of two 0.15 Hz modes that differ in shape and damping, seed %i",
  async ([method, seed]) => {
    const channels = twoShapes(ambient(seed, 0.15, 12), ambient(seed + 9, 0.15, 2), seed + 50);
    const { modes } = await analyze(signals(600, channels, 10), using(method));
    const [light, heavy] = bothOf(modes.filter(({ lastSeen }) => lastSeen > 580));
    expect([light, heavy]).toMatchObject([
      { frequencyHz: within(0.15, 0.005), dampingPct: within(2.5, 2.5), channel: expect.stringMatching(/s[346]/) },
      { frequencyHz: within(0.15, 0.015), dampingPct: within(12, 6), channel: expect.stringMatching(/s[125]/) },
    ]);
    expect(light.id).not.toBe(heavy.id);
  },
);

test.for(["ssi", "n4sid", "cpca"])(
  "%s gives the true shape on the test grid's generator buses",
  async (method, { skip }) => {
    needs(skip, "recordings");
    const recordings = await Promise.all([1, 2, 3, 4].map((bus) => open(`simulated/four-sites-B${bus}`)));
    const result = await analyze(recordings, { ...using(method), channels: [{ match: "*.to*", use: false }] });
    const truth = [
      ["B1.F", 0.19, -68],
      ["B2.F", 0.21, -55],
      ["B3.F", 1, 0],
      ["B4.F", 0.92, -1],
    ];
    expect(modeNear(result, 0.635).shape.toSorted((a, b) => a.channel.localeCompare(b.channel))).toEqual(
      truth.map(([channel, magnitude, angleDeg]) => ({
        channel,
        magnitude: within(magnitude, 0.1),
        angleDeg: within(angleDeg, 15),
      })),
    );
  },
);

test.for(["cpca", "vote"].flatMap((method) => [1, 2, 3, 5].map((substation) => [method, substation])))(
  "%s finds New England's 1.13 Hz at substation %i",
  async ([method, substation], { skip }) => {
    needs(skip, "recordings");
    const mode = modeNear(await analyze(await open(`events/iso-ne-sub${substation}`), using(method)), 1.13);
    expect(mode).toMatchObject({ frequencyHz: within(1.13, 0.02), methods: [method] });
    if (method === "cpca") expect(mode.dampingPct).toBeNull();
    else expect(mode.voters).toContain(mode.channel);
  },
);

test.for(["simulated/ambient-5pct", "ambient/mains-001", "ambient/mains-007", "ambient/mains-066"])(
  "on %s, vote raises no alarm and asks under half of what three full votes would",
  async (name, { skip }) => {
    needs(skip, "recordings");
    const { alarms, counters } = await analyze(await open(name), using("vote"));
    const { channelWindows, prony, htls, ekf } = counters.vote;
    expect(alarms).toEqual([]);
    expect(prony).toBe(channelWindows);
    expect(prony + htls + ekf).toBeLessThan(1.5 * channelWindows);
  },
);

test("a mode that every method sees is one mode and one alarm", async () => {
  const recording = scenario({
    seconds: 300,
    modes: [{ hz: 0.5, dampingPct: 6 }],
    forcing: [{ hz: 1.2, mw: 15, from: 150 }],
  });
  const { modes, alarms, warnings } = await analyze(recording, using(...METHODS));
  expect(modes).toMatchObject([
    {
      frequencyHz: within(0.5, 0.02),
      dampingPct: within(6, 3),
      methods: expect.arrayContaining(["ffdd", "n4sid", "ssi"]),
    },
    { frequencyHz: within(1.2, 0.005), nature: "forced", methods: METHODS.toSorted() },
  ]);
  expect(alarms).toHaveLength(1);
  expect(warnings).toEqual([]);
});

test("a method with too few channels or samples says so and gives nothing", async () => {
  const noise = gaussian(1);
  const { modes, warnings } = await analyze(signals(40, [noise]), using("cpca", "ssi"));
  expect(modes).toEqual([]);
  expect(warnings).toEqual([
    expect.stringContaining("cpca needs 2 channels"),
    expect.stringContaining("ssi needs 90 s"),
  ]);
});

test.each(METHODS)("%s gives nothing, and does not fail, on empty, flat, missing or short input", (method) => {
  const { basis, estimate, estimateRingdown = () => [] } = ESTIMATORS[method];
  const windows = [
    windowOf(100, []),
    windowOf(100, [() => 5, () => 0]),
    windowOf(100, [() => Number.NaN, () => Number.NaN]),
  ];
  for (const window of [...windows, windowOf(1, [Math.sin, Math.cos]), windowOf(0, [Math.sin, Math.cos])])
    expect([...estimate(basis === "ambient" ? ambientOf(window) : window), ...estimateRingdown(window)]).toEqual([]);
});

test("a failure in one method is reported and does not stop the others", async () => {
  const failing = vi.spyOn(ESTIMATORS.ssi, "estimate").mockImplementation(() => {
    throw new RangeError("singular");
  });
  const result = await analyze(scenario({ seconds: 200 }), using("ssi", "n4sid"));
  failing.mockRestore();
  expect(result.warnings).toEqual(["ssi failed: singular"]);
  expect(modeNear(result, 0.42).methods).toEqual(["n4sid"]);
});
