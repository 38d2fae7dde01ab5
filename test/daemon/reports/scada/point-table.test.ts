import { expect, test } from "vitest";
import { scada } from "../../../../config/scada";
import { analogPoints, analogValues } from "../../../../daemon/reports/scada/analogs";
import { PointTable } from "../../../../daemon/reports/scada/point-table";
import { imageOf } from "../../../../daemon/reports/scada/registers";
import { alarmRecord, CHANNELS, modeRecord } from "../../../support/records";

const settings = scada.parse({ modes: [{ name: "North-south", fromHz: 0.2, toHz: 0.35 }], lines: ["East", "North"] });
const panelOf = (own = {}) => ({
  alarms: [],
  modes: [],
  valid: true,
  heartbeat: 0,
  frameTime: 100,
  ageS: 0,
  faulty: false,
  ...own,
});
const alarm = (own) => alarmRecord({ shelvedUntil: null, trend: "growing", peakAmplitude: 19, ...own });

function named(panel) {
  const points = analogPoints(settings);
  return Object.fromEntries(
    analogValues(points, panel).map(({ value, quality }, at) => [
      points[at].name,
      quality === "good" ? value : quality,
    ]),
  );
}

function tableFrom(panel) {
  const table = new PointTable(settings, panel, () => {});
  return (own) => table.update(panelOf(own), { time: 7, isFrameTime: true });
}

const summary = (events) =>
  events.map(({ change: { kind, index, value, quality } }) => `${kind} ${index} ${value} ${quality}`);

test("the points give the oscillation with its trend and source, the bands' highest levels, and the modes", () => {
  const source = { line: "north", confidence: 0.9, energyFlow: 1 };
  const bands = {
    channels: [CHANNELS[0], ...CHANNELS],
    levels: Float32Array.of(1, 2, Number.NaN, Number.NaN, 0.5, 3, 4, Number.NaN, 5, 6, 7, 8),
  };
  const modes = [
    modeRecord({ frequencyHz: 0.27, dampingPct: 9 }),
    modeRecord({ frequencyHz: 0.3, dampingPct: 0, nature: "forced" }),
  ];
  expect(
    named(panelOf({ alarms: [alarm({ source }), alarm({ id: 2, level: "alert", amplitude: 3 })], bands, modes })),
  ).toMatchObject({
    ...{ "Oscillation frequency": 1.13, "Oscillation amplitude": 19, "Oscillation trend": 3, "Active oscillations": 2 },
    ...{ "Oscillation source": 2, "Oscillation source line": 2, "Oscillation source confidence": 0.9 },
    ...{
      "Level from 0.15 to 1 Hz, in power": 3,
      "Level from 1 to 5 Hz, in power": 4,
      "Level above 5 Hz, in power": "unknown",
    },
    ...{
      "Level above 5 Hz, in frequency": 8,
      "Least damped mode 1 frequency": 0.3,
      "Least damped mode 3 frequency": "unknown",
    },
    "North-south frequency": 0.27,
  });
});

test("a value is unknown without an oscillation, and stale without data, and Modbus then has no number", () => {
  expect(named(panelOf())).toMatchObject({ "Oscillation frequency": "unknown", "Oscillation level": 0 });
  expect(named(panelOf({ alarms: [alarm()], valid: false }))).toMatchObject({
    "Oscillation amplitude": "stale",
    "Unacknowledged alarms": 1,
  });
  const panel = panelOf({ alarms: [alarm({ dampingPct: null })] });
  const { registers } = imageOf(panel, analogValues(analogPoints(settings), panel));
  const floatAt = (first) => Buffer.from(registers.slice(first, first + 2).reverse().buffer).readFloatLE();
  expect([100, 102, 104].map(floatAt)).toEqual([expect.closeTo(1.13, 5), Number.NaN, 19]);
});

test("a deadband is measured from the last event, the heartbeat makes none, and a change of quality does", () => {
  const update = tableFrom(panelOf({ alarms: [alarm()] }));
  expect(summary(update({ alarms: [alarm({ amplitude: 20 })], heartbeat: 1 }))).toEqual([]);
  expect(summary(update({ alarms: [alarm({ amplitude: 21 })] }))).toEqual(["analog 2 21 good"]);
  expect(summary(update({ alarms: [alarm({ amplitude: 21 })], valid: false }))).toEqual(
    expect.arrayContaining(["analog 2 21 stale", "binary 0 1 stale", "binary 4 0 good"]),
  );
});

test("the first data makes the alarm bits good, which is told apart from a change of state", () => {
  const events = tableFrom(panelOf({ valid: false, frameTime: null }))({});
  expect(summary(events.filter(({ isFirstValue }) => !isFirstValue))).toEqual(["binary 4 1 good"]);
  expect(summary(events)).toContain("binary 0 0 good");
});
