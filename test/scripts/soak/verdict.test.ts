import { expect, test } from "vitest";
import { START_TIME } from "../../../scripts/soak/grid";
import { judge } from "../../../scripts/soak/verdict";

const event = (seq, atS, type = "raised", frequencyHz = 0.8) =>
  JSON.stringify({ seq, time: START_TIME + atS, type, alarm: { kind: "oscillation", level: "alarm", frequencyHz } });
const readingsOf = (residentAt, anonymousAt = () => 60) =>
  Array.from({ length: 96 }, (_, hour) => ({
    atS: 3600 * hour,
    life: 1,
    residentBytes: residentAt(hour),
    anonymousBytes: anonymousAt(hour),
    diskBytes: 5,
  }));
const GOOD = {
  oscillations: [{ kind: "forced", hz: 0.8, from: 1000, plainFrom: 1000, to: 1180 }],
  breaks: [],
  crashes: [],
  loggedEvents: new Map([
    [1, "raised"],
    [2, "cleared"],
  ]),
  delivered: [event(1, 1020), event(1, 1020), event(2, 1200, "cleared")],
  readings: readingsOf(() => 100),
  quotaBytes: 5,
  stopsS: [1],
};

test.each([
  ["a repeated event", {}, []],
  ["a crash", { crashes: ["it ended"] }, ["Crashes"]],
  [
    "an alarm at another frequency",
    { delivered: [event(1, 1020, "raised", 1.1), event(2, 1200, "cleared")] },
    ["Oscillations"],
  ],
  [
    "an old alarm that never cleared",
    { delivered: [event(1, 500), event(2, 1200, "cleared")] },
    ["Oscillations", "False alarms"],
  ],
  ["no alarm in a gap", { delivered: [], loggedEvents: new Map(), breaks: [{ from: 1030, to: 1150 }] }, []],
  [
    "no alarm beside a gap",
    { delivered: [], loggedEvents: new Map(), breaks: [{ from: 1030, to: 1120 }] },
    ["Oscillations"],
  ],
  ["a lost last event", { delivered: [event(1, 1020)] }, ["Events"]],
  ["a sequence gap that the log missed too", { delivered: [...GOOD.delivered, event(4, 1300, "cleared")] }, ["Events"]],
  ["a number used twice", { delivered: [...GOOD.delivered, event(2, 1300, "cleared")] }, ["Events"]],
  ["a slow leak", { readings: readingsOf((hour) => 100 + hour / 4) }, ["Memory"]],
  [
    "a leak that evicted pages hide",
    {
      readings: readingsOf(
        () => 100,
        (hour) => 60 + hour / 4,
      ),
    },
    ["Memory, anonymous"],
  ],
  ["a disk over its quota", { quotaBytes: 4 }, ["Disk"]],
  ["a slow stop", { stopsS: [1, 5.5] }, ["Stops"]],
])("the soak's verdict on %s", (_, changes, failed) => {
  const findings = judge({ ...GOOD, ...changes });
  expect(findings.filter(({ failures }) => failures.length > 0).map(({ subject }) => subject)).toEqual(failed);
});
