import { expect, test } from "vitest";
import { isAnyStreamUsable } from "../../../../daemon/analysis/alarms/annunciator";
import { VitalSigns } from "../../../../daemon/gateway/status/vital-signs";
import { dataAlarm } from "../../../support/alarms";

function pulses(vitals, times) {
  return times
    .map((time) => {
      vitals.noteUpdate(time);
      return Number(vitals.isPulseHigh(time));
    })
    .join("");
}

test("the pulse follows the updates, no faster than a relay can, and rests low once they stop", () => {
  const vitals = new VitalSigns(() => true);
  expect(vitals.isValid(0)).toBe(false);
  expect(pulses(vitals, [0, 2, 4, 4.1, 4.2, 6, 8])).toBe("1011101");
  expect([vitals.isPulseHigh(18), vitals.isPulseHigh(19), vitals.isValid(19)]).toEqual([true, false, false]);
});

test("updates over unusable data, or far behind the frames, make no pulse", () => {
  expect(pulses(new VitalSigns(() => false), [0, 2, 4])).toBe("000");
  const lagging = new VitalSigns(() => true);
  lagging.noteThread(1, 45);
  expect(pulses(lagging, [0, 2, 4])).toBe("000");
});

test("the heartbeat stands still while the thread does not answer", () => {
  const vitals = new VitalSigns(() => true);
  for (const replies of [1, 30, 30, 30]) vitals.noteThread(replies, 0);
  expect(vitals.heartbeat).toBe(2);
});

test("shelving a lost stream does not make its data usable", () => {
  const lost = [dataAlarm(1, "bay", { shelvedUntil: 5 }), dataAlarm(2, "yard", { clearedAt: 101 })];
  expect(isAnyStreamUsable(lost, ["bay"])).toBe(false);
  expect(isAnyStreamUsable(lost, ["bay", "yard"])).toBe(true);
});
