import { caseRecord } from "../../daemon/offline/ringdown-case";
import { replayRingdown } from "../../daemon/offline/ringdown-replay";

/** The record with its warnings, or `{ reason }`. */
export async function ringdownOf(recording, options = {}) {
  const { result } = await replayRingdown({ ...recording, name: "case" }, [], options);
  return "reason" in result ? result : { ...caseRecord("case", result), warnings: result.warnings };
}

export const added =
  (...parts) =>
  (time) =>
    parts.reduce((total, part) => total + part(time), 0);

export const near = (value, margin) => ({
  asymmetricMatch: (actual) => typeof actual === "number" && Math.abs(actual - value) <= margin,
  toString: () => `${value} ± ${margin}`,
  toJSON: () => `${value} ± ${margin}`,
});
