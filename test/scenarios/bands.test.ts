import { expect, test } from "vitest";
import { altered, analyze, gaussian, scenario, signals } from "../support/scenario";

test.each([
  [3.3, 10],
  [7, 30],
  [7, 50],
  [22, 120],
  [0.05, 25],
])("10 MW at %f Hz, seen %i times a second, is one band alarm with its frequency", async (hz, rateHz) => {
  const to = 100 + Math.max(40, 14 / hz);
  const seconds = Math.ceil(to + 40 + 8 / hz);
  const { alarms } = await analyze(scenario({ seconds, rateHz, forcing: [{ hz, mw: 10, from: 100, to }] }));
  expect(alarms).toMatchObject([{ kind: "band", level: "alarm", channel: "SIM.North.P" }]);
  expect(alarms[0].frequencyHz / hz).toBeCloseTo(1, 1);
  expect(alarms[0].amplitude / 10).toBeCloseTo(1, 0.4);
  expect(alarms[0].raisedAt - 100).toBeLessThanOrEqual(Math.max(20, 12 / hz));
  expect(alarms[0].clearedAt).toBeGreaterThan(to);
});

test("a spectral line far above a quiet channel's level, but under the amplitude threshold, is harmless", async () => {
  expect((await analyze(scenario({ seconds: 160, forcing: [{ hz: 7, mw: 2, from: 100 }] }))).alarms).toEqual([]);
});

test("a spectral line that is older than the data is alarmed, and never becomes the ambient level", async () => {
  const { alarms } = await analyze(scenario({ seconds: 1500, forcing: [{ hz: 7, mw: 10, from: 0 }] }));
  expect(alarms).toMatchObject([{ kind: "band", clearedAt: null }]);
  expect(alarms[0].raisedAt).toBeLessThan(60);
});

test("a spectral line that wanders in frequency, with frames lost, is one alarm", async () => {
  const noise = gaussian(2);
  const wandering = (time) => (time > 100 ? Math.sin(2 * Math.PI * 8 * time + 12 * Math.sin(0.15 * time)) : 0);
  const recording = signals(240, [(time) => wandering(time) + 0.05 * noise()], 60);
  const { alarms } = await analyze(altered(recording, (sample) => (noise() > 2 ? null : sample)));
  expect(alarms).toMatchObject([{ kind: "band", frequencyHz: expect.closeTo(8, 0), clearedAt: null }]);
});

test("an oscillation's harmonic in a higher band does not double its alarm, and an unrelated spectral line gets its own", async () => {
  const kindsWith = async (hz) => {
    const forcing = [
      { hz: 0.9, mw: 40, from: 100 },
      { hz, mw: 12, from: 100 },
    ];
    return (await analyze(scenario({ seconds: 180, forcing }))).alarms.map(({ kind }) => kind).sort();
  };
  expect(await kindsWith(4.5)).toEqual(["oscillation"]);
  expect(await kindsWith(6.8)).toEqual(["band", "oscillation"]);
});

test("a step is an event and no alarm", async () => {
  const { steps, alarms } = await analyze(scenario({ seconds: 900, steps: [{ at: 200, mw: -60 }] }));
  expect(steps).toMatchObject([
    { time: expect.closeTo(200, 0), change: expect.closeTo(-60, -1), unit: "MW", channel: "SIM.North.P" },
  ]);
  expect(alarms).toEqual([]);
});
