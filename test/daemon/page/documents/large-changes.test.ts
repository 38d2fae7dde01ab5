import { expect, test } from "vitest";
import { alarms } from "../../../../config/alarms";
import { largeChanges } from "../../../../daemon/page/documents/large-changes";

const power = (powerMw) => ({ amplitudeThresholds: { powerMw } });
const rules = (...thresholds) => ({ thresholds });
const north = { channel: "*.North.P", ...power(20) };

test.each([
  [{}, { oscillation: power(14.9), lowDamping: { alarmPct: 1.6, alertPct: 12 } }, []],
  [{}, { oscillation: { onDelayS: 4 } }, []],
  [{}, { oscillation: power(5000) }, ["Active power threshold from 5 MW to 5000 MW"]],
  [{ oscillation: power(0.3) }, { oscillation: power(0.1) }, ["Active power threshold from 0.3 MW to 0.1 MW"]],
  [{}, { oscillation: { amplitudeThresholds: { signal: 1 } } }, ["Other signals' threshold from 0 to 1"]],
  [{}, { lowDamping: { alarmPct: 1.5 } }, ["Damping limit for an alarm from 3% to 1.5%"]],
  [{}, { oscillation: { onDelayS: 600 } }, ["On-delay for oscillations from 0 s to 600 s"]],
  [{}, rules(north), ["Active power threshold from 5 MW to 20 MW, on *.North.P"]],
  [rules(north), {}, ["Active power threshold from 20 MW to 5 MW, on *.North.P"]],
  [rules(north), rules({ alertPct: 4 }, { ...north, ...power(25) }), []],
  [rules(north), rules(north, { fromHz: 1, toHz: 2, alarmFactor: 9 }), ["Alarm factor from 1 to 9, at 1 to 2 Hz"]],
  [rules({ toHz: 1, ...power(50) }), rules(power(50)), ["Active power threshold from 5 MW to 50 MW, above 1 Hz"]],
  [rules(power(50), power(6)), rules(power(6), power(50)), ["Active power threshold from 6 MW to 50 MW, by a rule"]],
])("from %j to %j", (before, after, expected) => {
  expect(largeChanges(alarms.parse(before), alarms.parse(after))).toEqual(expected);
});
