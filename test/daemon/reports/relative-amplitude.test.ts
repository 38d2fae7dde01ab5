import { expect, test } from "vitest";
import { relativeAmplitude } from "../../../daemon/reports/relative-amplitude";

test.each([
  ["MW", 4],
  ["Mvar", 2],
  ["mHz", 2],
  ["kV", 10],
  ["rpm", 0],
  ["", 0],
  [null, 0],
])("an amplitude of 20 in the unit %j ranks as %d times its default threshold", (unit, multiple) => {
  expect(relativeAmplitude({ amplitude: 20, unit })).toBe(multiple);
});
