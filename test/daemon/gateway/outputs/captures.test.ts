import { expect, test } from "vitest";
import { triggerOf } from "../../../../daemon/gateway/outputs/captures";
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
