import { expect, onTestFinished, test, vi } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { marksOf } from "../../../../daemon/page/browser/charts/marks";
import { readoutOf } from "../../../../daemon/page/browser/charts/readout";
import { envelopeOver } from "../../../../daemon/page/browser/report/envelope";
import { thresholdRulesOf } from "../../../../daemon/page/browser/site/threshold-rules";
import { levelsOf } from "../../../../daemon/page/browser/site/trace-levels";
import { historySeries, recentSeries } from "../../../../daemon/page/browser/site/trends/trend-series";
import { clockText, isLocalTime, tickText } from "../../../../daemon/page/browser/times";

test("local time follows summer time, and leaves a recording without dates alone", () => {
  const [winter, summer] = ["2024-01-15T23:30Z", "2024-07-15T23:30Z"].map((date) => Date.parse(date) / 1000);
  vi.stubEnv("TZ", "Europe/Oslo");
  onTestFinished(() => {
    isLocalTime.set(false);
    vi.unstubAllEnvs();
  });
  expect(clockText(winter)).toBe("2024-01-15 23:30:00");
  isLocalTime.set(true);
  expect([winter, summer, 62].map(clockText)).toEqual(["2024-01-16 00:30:00", "2024-07-16 01:30:00", "62 s"]);
  expect([0.5, 60, 86_400, 604_800].map((stepS) => tickText(summer + 0.5, stepS))).toEqual([
    "30:00.5",
    "01:30",
    "07-16",
    "2024-07-16",
  ]);
});

test("the cursor reads the nearest point to the digits that matter, and nothing beyond the data", () => {
  const plot = {
    times: [10, 10.1, 10.2],
    span: { from: 0, to: 20 },
    curves: [{ values: [60.00123, 60.01234, 59.99] }, { values: [1, null, 3] }],
    interval: { lows: [0, 60.01, 0], highs: [0, 60.02, 0] },
  };
  expect(readoutOf(plot, 10.13, 1, "Hz")).toEqual({
    time: "10.1 s",
    values: ["60.0123 Hz", "no data"],
    range: "60.01 to 60.02 Hz",
  });
  expect(readoutOf(plot, 15, 1).values).toEqual(["no data", "no data"]);
  expect(readoutOf({ ...plot, times: [] }, 15, 1).values).toEqual(["no data", "no data"]);
});

test("an alarm is marked at each of the times that it has", () => {
  expect(marksOf([{ raisedAt: 0, acknowledgedAt: null, clearedAt: 5 }])).toEqual([
    { time: 0, kind: "raised" },
    { time: 5, kind: "cleared" },
  ]);
});

test("a chart's thresholds are those of its channel and frequency", () => {
  const rule = { channel: "North", fromHz: 0.5, alertPct: 7, alarmFactor: 2, amplitudeThresholds: { powerMw: 8 } };
  const limits = {
    settings: settingsSchema.parse({ alarms: { thresholds: [rule] } }).alarms,
    channels: [
      { name: "North.P", kind: "power", unit: "MW" },
      { name: "V", kind: "voltage", unit: "kV" },
    ],
  };
  const names = (channel, frequencyHz, level) =>
    Object.values(thresholdRulesOf(limits, { channel, frequencyHz }, level)).flatMap((rules) =>
      rules.map(({ name }) => name),
    );
  expect(names("North.P", 0.8)).toEqual(["alert under 7%", "alarm under 3%", "alert over 8 MW", "alarm over 16 MW"]);
  expect(names("North.P", 0.3)).toEqual(["alert under 5%", "alarm under 3%", "alarm over 5 MW"]);
  expect(names("V", 0.3, 230).at(-1)).toBe("alarm over 2.3 kV");
  expect(names("V", 0.3)).toHaveLength(2);
});

test("a live value is the last that was measured, with its age", () => {
  const trace = { unit: "mHz", rateHz: 10, values: [50_010, 49_987, null, null] };
  expect(levelsOf(trace).latest).toEqual({ text: "49.987 Hz", ageS: 0.2 });
  expect(levelsOf({ ...trace, values: [-3, 8] }).latest).toEqual({ text: "+8.0 mHz", ageS: 0 });
  expect(levelsOf({ ...trace, values: [null] }).latest).toBe(null);
});

test("a mode's trend follows it under a new id, leaves out its neighbour, and breaks where nothing was recorded", () => {
  const modes = [0.6, 0.63].map((frequencyHz, id) => ({ id, frequencyHz, unit: "MW" }));
  const point = (time, id, frequencyHz, dampingPct) => ({ time, id, frequencyHz, dampingPct, seenS: 600 });
  const past = [point(0, 7, 0.605, 8), point(0, 8, 0.625, 2), point(600, 9, 0.59, 7), point(6000, 0, 0.6, 6)];
  const { times, values } = historySeries({ stepS: 600, to: 6600, modes: past }, modes[0], modes, "damping");
  expect(values).toEqual([8, 7, null, null, 6]);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  const recent = ["MW", "mHz", "MW"].map((unit, at) => [2 * at, 0, 0.6, 5, 4, 6, at + 1, unit, 0]);
  expect(recentSeries(recent, modes[0], "amplitude").values).toEqual([1, null, 3]);
});

test("the envelope of a sinusoid is level at its amplitude, and keeps a gap", () => {
  const values = Array.from({ length: 200 }, (_, at) => (at === 150 ? null : 7 * Math.sin((Math.PI * at) / 10)));
  const { lows, highs } = envelopeOver({ lows: values, highs: values, rateHz: 10 }, 2);
  for (let at = 10; at < 140; at++) expect([lows[at], highs[at]]).toEqual([expect.closeTo(-7), expect.closeTo(7)]);
  expect([lows[150], highs[150]]).toEqual([null, null]);
});
