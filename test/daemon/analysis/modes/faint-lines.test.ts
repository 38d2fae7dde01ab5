import { expect, test } from "vitest";
import { isFaintLine } from "../../../../daemon/analysis/modes/faint-lines";

const FORCED = { basis: "forced", nature: "forced", dampingPct: 0 };
const FIT = { basis: "oscillation", nature: "undetermined", dampingPct: 0.1, oscillationId: 4 };

test.each([
  ["a steady forced line", { latest: FORCED }],
  ["a narrow ambient peak", { latest: { basis: "line", nature: "undetermined", dampingPct: Number.NaN } }],
  ["a steady fit under the threshold", { latest: FIT, present: { trend: null, peakAmplitude: null } }],
  ["a faint lasting fit whose damping strays", { latest: { ...FIT, dampingPct: 0.9, oscillationId: undefined } }],
])("%s is a faint spectral line", (_, mode) => {
  expect(isFaintLine(mode)).toBe(true);
});

test.each([
  ["a forced oscillation with an alarm", { latest: FORCED, present: { trend: "steady", peakAmplitude: 20 } }],
  ["one that had an alarm earlier in a recording", { latest: FORCED, present: { trend: null, peakAmplitude: 20 } }],
  ["a poorly damped ambient mode", { latest: { basis: "ambient", nature: "natural", dampingPct: 0.8 } }],
  ["a growing oscillation before its alarm", { latest: { ...FIT, dampingPct: -1.5 } }],
  ["a mode whose damping has fallen to zero", { latest: FIT, lineage: "natural" }],
])("%s is not", (_, mode) => {
  expect(isFaintLine(mode)).toBe(false);
});
