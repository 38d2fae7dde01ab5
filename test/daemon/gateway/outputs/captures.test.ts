import { expect, test } from "vitest";
import { triggerOf } from "../../../../daemon/gateway/outputs/captures";
import { ClockSkews } from "../../../../daemon/gateway/threads/clock-skews";
import { dataAlarm, oscillationAlarm } from "../../../support/alarms";

test.each([
  ["a band alarm", "raised", oscillationAlarm(2, { kind: "band" }), true],
  ["an escalation", "changed", oscillationAlarm(1), true],
  ["another change", "changed", oscillationAlarm(1, { level: "alert" }), false],
  ["a clearing", "cleared", oscillationAlarm(1), false],
  ["a data alarm", "raised", dataAlarm(2, "bay"), false],
])("whether %s is captured", (_, type, alarm, isCaptured) => {
  const trigger = triggerOf({ type: "alarm", event: { type, time: 120, alarm } }, [
    oscillationAlarm(1, { level: "alert" }),
  ]);
  expect(trigger).toEqual(isCaptured ? { alarmId: alarm.id, time: 120 } : null);
});

test("a source's skew is found, and outlasts its silence and a wild stamp", () => {
  const skews = new ClockSkews();
  for (const time of [101.9, 102])
    for (const [source, skewS] of [0, 3600, -18].entries()) skews.noteSample(source, time + skewS);
  skews.noteUpdate(100);
  skews.noteSample(0, 9e9);
  skews.noteUpdate(200);
  expect([0, 1, 2, 3].map((source) => skews.of(source))).toEqual([0, 3600, -18, 0]);
});
