import { expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { Pipeline } from "../../daemon/analysis/pipeline/pipeline";
import { loadWave, pulseWave, withLoad } from "../../scripts/accuracy/cycling-load";
import { diceFor } from "../../scripts/accuracy/study";
import { analyze, gaussian, modeNear, scenario, signals } from "../support/scenario";

const RATE_HZ = 10;
const grid = (options) => scenario({ rateHz: RATE_HZ, ...options });
const natural = ({ modes }) =>
  modes.filter(({ nature }) => nature === "natural").sort((a, b) => a.frequencyHz - b.frequencyHz);

test("two modes whose peaks overlap are measured apart", async () => {
  const modes = [
    { hz: 0.6, dampingPct: 6 },
    { hz: 0.66, dampingPct: 7 },
  ];
  expect(natural(await analyze(grid({ seconds: 900, modes })))).toMatchObject(
    modes.map(({ hz, dampingPct }) => ({
      frequencyHz: expect.closeTo(hz, 1.5),
      dampingPct: expect.closeTo(dampingPct, -0.5),
    })),
  );
});

test("two poorly damped modes 8% apart are two alarms", async () => {
  const modes = [1, 1.08].map((hz) => ({ hz, dampingPct: 1.5 }));
  const { alarms } = await analyze(grid({ seconds: 800, modes }));
  expect(alarms.toSorted((a, b) => a.frequencyHz - b.frequencyHz)).toMatchObject(
    modes.map(({ hz }) => ({ reasons: ["low-damping"], frequencyHz: expect.closeTo(hz, 1.5), clearedAt: null })),
  );
});

test.each([3, 4, 5])(
  "control pulses every %d s leave humps that raise no alarm, and hide no poorly damped mode",
  async (periodS) => {
    const pulsed = (dampingPct) =>
      withLoad(
        grid({ seconds: 700, modes: [{ hz: 0.6, dampingPct }] }),
        pulseWave(8, periodS, 700, RATE_HZ, diceFor(periodS)),
      );
    expect((await analyze(pulsed(9))).alarms).toEqual([]);
    expect((await analyze(pulsed(1.5))).alarms).toMatchObject([
      { reasons: ["low-damping"], frequencyHz: expect.closeTo(0.6, 1.5) },
    ]);
  },
);

test("a poorly damped mode alarms at a site with only a voltage, and not where minProminence is set above its peak", async () => {
  const poor = (voltageOnly) => grid({ seconds: 800, voltageOnly, modes: [{ hz: 0.9, dampingPct: 1.5 }] });
  expect((await analyze(poor(true))).alarms).toMatchObject([{ reasons: ["low-damping"], unit: "mHz" }]);
  const result = await analyze(poor(false), { alarms: { lowDamping: { minProminence: 1e6 } } });
  expect([modeNear(result, 0.9).nature, result.alarms]).toEqual(["natural", []]);
});

test.each([
  [0.23, 0, 0.5, false],
  [0.78, 0.05, 0.5, false],
  [1.7, 0.02, 0.2, false],
  [1.2, 0.1, 0.5, true],
])(
  "a load that cycles at %f Hz with a jitter of %f is no poorly damped mode",
  async (hz, jitter, duty, voltageOnly) => {
    const wave = loadWave({ hz, mw: 2, duty, jitter, memory: 0, from: 0 }, 900, RATE_HZ, diceFor(1));
    const modes = [{ hz: 0.8, dampingPct: 9 }];
    const result = await analyze(withLoad(grid({ seconds: 900, modes, voltageOnly }), wave));
    expect(result.alarms).toEqual([]);
    expect(natural(result).filter(({ dampingPct }) => dampingPct < 3)).toEqual([]);
    expect(
      result.modes.some(({ nature, frequencyHz }) => nature !== "natural" && Math.abs(frequencyHz / hz - 1) < 0.03),
    ).toBe(true);
  },
);

test("a strong mode that is new after an hour is listed within minutes, and the old one keeps its id", async () => {
  const modes = [
    { hz: 0.6, dampingPct: 7 },
    { hz: 0.85, dampingPct: 60, changes: [{ at: 3600, dampingPct: 4 }] },
  ];
  const [old, fresh] = natural(await analyze(grid({ seconds: 4000, modes })));
  expect(old).toMatchObject({ id: 1, frequencyHz: expect.closeTo(0.6, 1.5), lastSeen: expect.closeTo(4000, -2) });
  expect(fresh.frequencyHz).toBeCloseTo(0.85, 1.3);
  expect(fresh.firstSeen - 3600).toBeLessThan(300);
});

test("noise in many channels lists no mode", async () => {
  const noise = gaussian(5);
  expect((await analyze(signals(600, Array(20).fill(noise), RATE_HZ))).modes).toEqual([]);
});

async function play(recording, carryOver) {
  const { analysis, channels, alarms } = settingsSchema.parse({});
  const latest = {};
  const options = { streamNames: ["bay"], methods: analysis.methods, channels, alarms, firstAlarmId: 1, carryOver };
  const pipeline = new Pipeline(options, (outcome) => Object.assign(latest, { [outcome.type]: outcome }));
  pipeline.setLayout(0, recording.layout);
  for await (const block of recording.blocks) for (const sample of block) pipeline.push(0, sample);
  return {
    ids: latest.update.modes.map(({ id }) => id),
    carryOver: { alarms: [], levels: [], modes: JSON.parse(JSON.stringify(latest.modes.modes)) },
  };
}

test("each mode has its id again after a restart, and a new one takes an id that was never used", async () => {
  const [low, high] = [0.45, 1.3].map((hz) => ({ hz, dampingPct: 6 }));
  const before = await play(grid({ seconds: 400, modes: [low, high] }));
  expect(before.ids.toSorted()).toEqual([1, 2]);
  const modes = [
    { ...low, hz: 0.2 },
    { ...high, hz: 1.32 },
    { ...low, hz: 0.8 },
  ];
  const [slow, middle, known] = (await play(grid({ seconds: 600, seed: 2, modes }), before.carryOver)).ids;
  expect(known).toBe(before.ids[1]);
  expect([slow, middle].toSorted()).toEqual([3, 4]);
});
