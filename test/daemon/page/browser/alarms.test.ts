import { expect, test } from "vitest";
import { signatureText, sourceText, trendText } from "../../../../daemon/page/browser/alarm-facts";
import {
  alarmStateOf,
  awaitsAcknowledgement,
  markOf,
  stateText,
  summaryOf,
  titleOf,
} from "../../../../daemon/page/browser/alarm-states";
import { figuresAgeS, gatewaySummaryOf } from "../../../../daemon/page/browser/site/gateway-summary";

const alarm = (changes = {}) => ({
  ...{ id: 1, kind: "oscillation", level: "alarm", message: "99 MW" },
  ...{ clearedAt: null, acknowledgedAt: null, shelvedUntil: null, ...changes },
});
const [acknowledged, cleared, shelved] = [{ acknowledgedAt: 0 }, { clearedAt: 0 }, { shelvedUntil: 9 }].map(alarm);
const blind = alarm({ id: 2, kind: "data", message: "No usable data" });
const overview = (changes) => ({
  ...{ ageS: 1, lagS: 0, isAdvancing: true, channelCount: 8, uplink: null, problems: [], alarms: [], ...changes },
});

test("every state of an alarm has its own mark and its own words", () => {
  const dealtWith = alarm({ clearedAt: 1, acknowledgedAt: 2 });
  const all = [alarm(), alarm({ level: "alert" }), acknowledged, cleared, shelved, blind, dealtWith];
  const states = [...all.map(alarmStateOf), { severity: "blind" }, { severity: "stale" }];
  expect(new Set(states.map(markOf)).size).toBe(states.length);
  expect(new Set(states.map(stateText)).size).toBe(states.length);
});

test("an unacknowledged alert leads an acknowledged alarm, whose count keeps its severity", () => {
  const alert = alarm({ level: "alert" });
  const summary = summaryOf([shelved, cleared, acknowledged, blind, alert]);
  expect(summary).toEqual({
    severity: "alert",
    handling: "unacknowledged",
    leading: alert,
    counts: [
      { severity: "alert", handling: "unacknowledged", count: 2 },
      { severity: "alarm", handling: "acknowledged", count: 1 },
      { severity: "alarm", handling: "cleared", count: 1 },
      { severity: "alarm", handling: "shelved", count: 1 },
    ],
  });
});

test.each([
  [[], "north", false],
  [[alarm(), alarm()], "■! ALARM (2 unacknowledged): north", true],
  [[acknowledged], "■✓ ALARM (1 acknowledged): north", false],
  [[cleared], "□! (1 cleared, unacknowledged): north", true],
  [[shelved], "‖ (1 shelved): north", false],
  [[blind], "⊘! DATA ALARM (1 unacknowledged): north", true],
])("the tab's title and the sound follow the list: case %#", (alarms, title, sounds) => {
  const summary = summaryOf(alarms);
  expect([titleOf("north", summary), awaitsAcknowledgement(summary.counts)]).toEqual([title, sounds]);
});

test("a gateway says No alarm only while it watches and nothing waits", () => {
  const said = (changes, lostS = null) => {
    const { severity, handling, text } = gatewaySummaryOf(overview(changes), lostS);
    return [severity, handling, text];
  };
  const uplink = { connected: false };
  expect(said({})).toEqual(["calm", undefined, "No alarm. Watching 8 channels."]);
  expect(said({ alarms: [blind, alarm(), cleared] })).toEqual(["alarm", "unacknowledged", "99 MW, and 1 more"]);
  expect(said({ alarms: [cleared], uplink })).toEqual([
    "alarm",
    "cleared",
    "Cleared, but not acknowledged: 99 MW. Also, the uplink is down.",
  ]);
  expect(said({ alarms: [shelved], uplink })).toEqual(["alert", undefined, "1 alarm shelved, but the uplink is down."]);
  const stopped = { isAdvancing: false, ageS: 40 };
  const notWatching = expect.stringMatching(/^Not watching: nothing has been analysed for 40 s/);
  expect(said({ ...stopped, alarms: [alarm(), blind] })).toEqual(["blind", "unacknowledged", notWatching]);
  expect(said({ ...stopped, alarms: [{ ...blind, shelvedUntil: 9 }] })).toEqual(["stale", undefined, notWatching]);
  expect(gatewaySummaryOf(overview({ alarms: [alarm()] }), 5)).toMatchObject({
    severity: "stale",
    counts: [{ count: 1 }],
  });
});

test("the figures of a silent gateway go on ageing", () => {
  expect(figuresAgeS(overview({}), null)).toBe(null);
  expect(figuresAgeS(overview({ isAdvancing: false, ageS: 40 }), 20)).toBe(60);
  expect(figuresAgeS(overview({ isAdvancing: false, lagS: 45 }), null)).toBe(45);
});

test("an alarm says whether it is getting better, where it comes from, and who dealt with it", () => {
  const size = { amplitude: 12, peakAmplitude: 63, unit: "MW" };
  expect(trendText({ ...size, trend: "decaying" })).toBe("Getting better: decaying, at 12 MW after a peak of 63 MW.");
  expect(trendText({ ...size, peakAmplitude: 12.2, trend: "growing" })).toBe("Getting worse: growing, at 12 MW.");
  expect(trendText({ ...size, trend: null })).toBe(null);
  const plants = [
    { name: "Ridge", line: "G1", role: "causing" },
    { name: "Ridge", line: "G2", role: "undetermined" },
    { name: "Bay", line: "G3", role: "damping" },
    { name: "Bay", line: "G4", role: "damping" },
  ];
  expect(sourceText({ source: { line: "G1", confidence: 0.999 }, localSource: null, plants })).toBe(
    "Towards G1, with 99% confidence. Ridge (G1) is causing it. Ridge (G2) has no clear part in it. " +
      "Bay is damping it, so disconnecting it would make the oscillation larger.",
  );
  expect(sourceText({ source: null, localSource: { confidence: 0.7 } })).toBe(
    "At or behind this bus, with 70% confidence.",
  );
  expect([signatureText("kim", "a test"), signatureText(null, null)]).toEqual([" by kim (“a test”)", ""]);
});
