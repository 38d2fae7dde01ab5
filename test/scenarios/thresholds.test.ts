import { expect, test } from "vitest";
import { analyze, scenario } from "../support/scenario";

const forced = (hz, mw) => scenario({ seconds: 150, forcing: [{ hz, mw, from: 100 }] });
const alarmsWith = async (recording, alarms) => (await analyze(recording, { alarms })).alarms;

test("an amplitude threshold for one band of frequencies leaves the others as they were", async () => {
  const thresholds = [{ fromHz: 0.7, toHz: 1, amplitudeThresholds: { powerMw: 30 } }];
  expect(await alarmsWith(forced(0.8, 15), { thresholds })).toEqual([]);
  expect(await alarmsWith(forced(1.5, 15), { thresholds })).toHaveLength(1);
});

test("an amplitude threshold for one line holds there, even where another line oscillates more", async () => {
  const thresholds = [
    { amplitudeThresholds: { powerMw: 30 } },
    { channel: "sim.east", amplitudeThresholds: { powerMw: 5 } },
  ];
  expect(await alarmsWith(forced(0.8, 15), { thresholds })).toMatchObject([{ channel: "SIM.East.P" }]);
});

test("with an alarm factor, an oscillation has two levels", async () => {
  const oscillation = { alarmFactor: 4 };
  expect(await alarmsWith(forced(0.8, 12), { oscillation })).toMatchObject([{ level: "alert" }]);
  expect(await alarmsWith(forced(0.8, 25), { oscillation })).toMatchObject([{ level: "alarm" }]);
});

test("damping limits go by frequency too", async () => {
  const disturbed = () => scenario({ seconds: 110, modes: [{ hz: 0.6, dampingPct: 4 }], kicks: [{ at: 80, mw: 80 }] });
  expect(await alarmsWith(disturbed(), { thresholds: [{ toHz: 0.8, alertPct: 3.2 }] })).toEqual([]);
  expect(await alarmsWith(disturbed(), { thresholds: [{ toHz: 0.8, alarmPct: 4.8 }] })).toMatchObject([
    { level: "alarm" },
  ]);
});

test("a threshold for a channel that is not there is reported", async () => {
  const { warnings } = await analyze(scenario({ seconds: 10 }), {
    alarms: { thresholds: [{ channel: "West", alertPct: 4 }] },
  });
  expect(warnings.join()).toContain('alarms.thresholds[0]: nothing is named "West"');
});
