import { expect, test } from "vitest";
import { altered, analyze, damped, gaussian, modeNear, oscillations, scenario, signals } from "../support/scenario";

test.each([
  [0.15, 10],
  [0.3, 30],
  [0.8, 60],
  [1.6, 120],
  [2.4, 50],
])("10 MW forced at %f Hz, seen %i times a second, is one alarm that clears", async (hz, rateHz) => {
  const { alarms, ringdowns } = await analyze(
    scenario({ seconds: 260, rateHz, forcing: [{ hz, mw: 10, from: 100, to: 200 }] }),
  );
  expect(alarms).toMatchObject([
    { level: "alarm", channel: "SIM.North.P", reasons: expect.arrayContaining(["sustained"]) },
  ]);
  expect(alarms[0].frequencyHz / hz).toBeCloseTo(1, 1.5);
  expect(alarms[0].raisedAt - 100).toBeLessThanOrEqual(Math.max(22, 8 / hz));
  expect(alarms[0].clearedAt).toBeGreaterThan(200);
  expect(ringdowns).toEqual([]);
});

test("an oscillation that was there before the data began is alarmed, and stays so after it has filled the history", async () => {
  const { alarms } = await analyze(scenario({ seconds: 800, forcing: [{ hz: 0.7, mw: 12, from: 0 }] }));
  expect(alarms).toMatchObject([{ reasons: ["sustained"], clearedAt: null }]);
  expect(alarms[0].raisedAt).toBeLessThan(45);
});

test("two close frequencies that beat are one alarm", async () => {
  const forcing = [0.6, 0.66].map((hz) => ({ hz, mw: 11, from: 100 }));
  expect((await analyze(scenario({ seconds: 260, forcing }))).alarms).toMatchObject([{ clearedAt: null }]);
});

test("a forced line under the amplitude threshold is a mode but no alarm, until the threshold is lowered", async () => {
  const faint = () => scenario({ seconds: 300, forcing: [{ hz: 1.7, mw: 2, from: 0 }] });
  const result = await analyze(faint());
  expect(modeNear(result, 1.7).amplitude).toBeCloseTo(2, 0);
  expect(result.alarms).toEqual([]);
  expect((await analyze(faint(), { alarms: { swing: { floors: { powerMw: 1 } } } })).alarms).toHaveLength(1);
});

test.each([
  [0.15, 4, "alert"],
  [0.25, 12, undefined],
  [0.63, 2, "alarm"],
  [0.63, 7, undefined],
  [1.9, 4, "alert"],
])(
  "a ringdown at %f Hz damped %i per cent is measured to half a point, and its level is %s",
  async (hz, dampingPct, level) => {
    const result = await analyze(
      scenario({ seconds: 130, modes: [{ hz, dampingPct }], kicks: [{ at: 80.3, mw: 80 }] }),
    );
    expect(result.ringdowns).toHaveLength(1);
    const [mode] = result.ringdowns[0].modes;
    expect(Math.abs(mode.frequencyHz / hz - 1)).toBeLessThan(0.01);
    expect(Math.abs(mode.dampingPct - dampingPct)).toBeLessThan(0.5);
    expect(mode.shape.map(({ magnitude, angleDeg }) => magnitude * Math.cos((angleDeg * Math.PI) / 180))).toEqual(
      [1, -0.65, -0.35].map((share) => expect.closeTo(share, 1)),
    );
    expect(result.alarms.map((alarm) => [alarm.level, ...alarm.reasons])).toEqual(
      level ? [[level, "low-damping"]] : [],
    );
  },
);

test("a mode that turns unstable keeps its id, and is one growing alarm", async () => {
  const modes = [{ hz: 0.9, dampingPct: 6, changes: [{ at: 300, dampingPct: -1 }] }];
  const result = await analyze(scenario({ seconds: 380, modes }));
  expect(result.modes.map(({ id, dampingPct }) => [id, Math.sign(dampingPct)])).toEqual([
    [1, 1],
    [1, -1],
  ]);
  expect(result.alarms).toMatchObject([{ reasons: expect.arrayContaining(["growing"]) }]);
});

test("a short recording of a growing oscillation keeps its negative damping", async () => {
  expect((await analyze(signals(15, [damped(0.7, -2)]))).modes).toMatchObject([{ dampingPct: expect.closeTo(-2, 1) }]);
});

test("damping that falls with no event is alarmed within five minutes, and clears when it returns", async () => {
  const changes = [
    { at: 400, dampingPct: 1.5 },
    { at: 800, dampingPct: 10 },
  ];
  const { alarms } = await analyze(scenario({ seconds: 1700, modes: [{ hz: 0.8, dampingPct: 10, changes }] }));
  expect(alarms).toMatchObject([{ level: "alarm", reasons: ["low-damping"], clearedAt: expect.any(Number) }]);
  expect(alarms[0].raisedAt).toBeGreaterThan(400);
  expect(alarms[0].raisedAt).toBeLessThan(700);
});

test("steps, well-damped ringdowns and a second disturbance raise no alarm", async () => {
  const steps = [
    { at: 100, mw: 40 },
    { at: 300, mw: -70 },
    { at: 310, mw: 30 },
  ];
  const kicks = [
    { at: 200, mw: 30 },
    { at: 400, mw: 150 },
    { at: 407, mw: 100 },
    { at: 432, mw: 150 },
  ];
  expect((await analyze(scenario({ seconds: 1200, repeatS: 600, steps, kicks }))).alarms).toEqual([]);
});

test("a well-damped mode whose ambient oscillation is above the amplitude threshold raises no alarm", async () => {
  const result = await analyze(scenario({ seconds: 1500, modes: [{ hz: 0.3, dampingPct: 8, ambientMw: 10 }] }));
  expect(modeNear(result, 0.3).amplitude).toBeGreaterThan(5);
  expect(result.alarms).toEqual([]);
});

test("a burst of noise on a line is no oscillation", async () => {
  const noise = gaussian(3);
  const arcing = altered(scenario({ seconds: 600 }), (sample) => {
    if (sample.time % 300 > 180) sample.values[2] += 150 * noise();
    return sample;
  });
  expect((await analyze(arcing)).alarms).toEqual([]);
});

test.each([20, 200])("a gap of %i s is one data alarm, and does not end the oscillation's", async (gapS) => {
  const recording = scenario({ seconds: 220 + gapS, forcing: [{ hz: 0.9, mw: 15, from: 60 }] });
  const result = await analyze(
    altered(recording, (sample) => (sample.time > 120 && sample.time < 120 + gapS ? null : sample)),
  );
  expect(result.alarms).toMatchObject([
    { kind: "oscillation", clearedAt: null },
    { kind: "data", message: "No usable data from stream1" },
  ]);
  expect(Math.abs(result.alarms[1].raisedAt - 130)).toBeLessThanOrEqual(2);
  expect(result.alarms[1].clearedAt).toBeGreaterThan(120 + gapS);
});

test("one stream's flagged data is its own alarm, and the other is still watched", async () => {
  const flagged = altered(scenario({ seconds: 160, seed: 2 }), (sample) =>
    sample.time > 30 ? { ...sample, values: sample.values.fill(Number.NaN) } : sample,
  );
  const { alarms } = await analyze([
    flagged,
    scenario({ seconds: 160, rateHz: 30, forcing: [{ hz: 1.4, mw: 15, from: 90 }] }),
  ]);
  expect(alarms).toMatchObject([
    { kind: "data", message: "No usable data from stream1: missing values" },
    { channel: "SIM.North.P#2" },
  ]);
});

test("after the clock is set back by a day, oscillations are still found", async () => {
  const recording = scenario({ seconds: 260, forcing: [{ hz: 0.9, mw: 15, from: 200 }] });
  const result = await analyze(
    altered(recording, (sample) => ({ ...sample, time: sample.time + (sample.time < 100 ? 86_400 : 0) })),
  );
  expect(oscillations(result)).toHaveLength(1);
  expect(result.warnings).toContain("time went backwards, so the analysis started again");
});

test("each method can run alone", async () => {
  for (const method of ["pencil", "ffdd"]) {
    const { modes } = await analyze(scenario({ seconds: 260, forcing: [{ hz: 0.8, mw: 15, from: 0 }] }), {
      analysis: { methods: [method] },
    });
    expect(modeNear({ modes }, 0.8).methods).toEqual([method]);
  }
});

test("a fast growth after a flat second is a growing alarm, not a disturbance", async () => {
  const { alarms } = await analyze(
    signals(15, [(time) => 300 + (time < 1 ? 0 : damped(1, -5, 2, Math.PI / 2)(time - 1))]),
  );
  expect(alarms).toMatchObject([{ reasons: ["growing"], dampingPct: expect.closeTo(-5, 0) }]);
});

test.each([7, 12.5, 17.2, 18.6, 19.3])(
  "a well-damped ringdown %f s after the data begins is no growing oscillation",
  async (at) => {
    expect((await analyze(scenario({ seconds: 60, kicks: [{ at, mw: 100 }] }))).alarms).toEqual([]);
  },
);

test("a leap of a year in the first seconds costs nothing but the gap", async () => {
  const recording = scenario({ seconds: 140, forcing: [{ hz: 0.9, mw: 15, from: 90 }] });
  const result = await analyze(
    altered(recording, (sample) => ({ ...sample, time: sample.time + (sample.time < 5 ? 0 : 3e7) })),
  );
  expect(result.alarms.map(({ kind }) => kind)).toEqual(["data", "oscillation"]);
  expect(result.warnings.join()).not.toMatch(/failed/);
});

const withGaps = (recording, gapS, everyS) =>
  altered(recording, (sample) => (sample.time % everyS > everyS - gapS ? null : sample));

test.each([
  [0.3, 25],
  [0.3, 7],
  [0.9, 15],
  [3, 25],
])("gaps of %f s every %i s neither hide an oscillation nor invent one", async (gapS, everyS) => {
  const { alarms } = await analyze(
    withGaps(scenario({ seconds: 400, forcing: [{ hz: 0.7, mw: 20, from: 300 }] }), gapS, everyS),
  );
  expect(alarms).toMatchObject([{ kind: "oscillation", clearedAt: null, amplitude: expect.closeTo(20, -0.8) }]);
  expect(alarms[0].raisedAt).toBeGreaterThan(300);
  expect(alarms[0].raisedAt).toBeLessThan(330);
});

test("gaps so frequent that no oscillation could be seen are a data alarm", async () => {
  const { alarms } = await analyze(withGaps(scenario({ seconds: 120 }), 0.5, 3));
  expect(alarms).toMatchObject([{ kind: "data", level: "alarm", message: expect.stringContaining("too many gaps") }]);
});

test.each([
  [15, -5, "growing"],
  [20, -3, "growing"],
  [28, 0, "sustained"],
  [200, 0, "sustained"],
])(
  "a recording of %i s that oscillates from its start at %i per cent is one alarm",
  async (seconds, dampingPct, reason) => {
    const noise = gaussian(1);
    const { alarms } = await analyze(signals(seconds, [(time) => damped(0.3, dampingPct, 10)(time) + 0.1 * noise()]));
    expect(alarms).toMatchObject([{ level: "alarm", reasons: [reason], clearedAt: null }]);
  },
);
