/** The standard takes time from the rate where there is one. This notices if the rows' own stamps say otherwise. */
import type { ComtradeConfig } from "./config";

/** Writers round a period to whole microseconds and add it up, so the stamps may drift by this share. */
const TOLERANCE = { periods: 2, driftShare: 0.005 };
/** A binary stamp starts over after this many counts. */
const STAMP_RANGE = 2 ** 32;

export function stampCheck({ secondsPerStamp, format }: ComtradeConfig): {
  note(row: number, stamp: number, elapsedS: number, rateHz: number): void;
  warnings(): string[];
} {
  let last = { stamp: Number.NaN, elapsedS: 0 };
  const totals = { stampedS: 0, elapsedS: 0, periodS: 0 };
  const jumps = { count: 0, row: 0, sizeS: 0 };
  return {
    note(row, stamp, elapsedS, rateHz) {
      const counts =
        stamp - last.stamp + (format !== "ASCII" && stamp - last.stamp < -STAMP_RANGE / 2 ? STAMP_RANGE : 0);
      const [stampedS, expectedS] = [counts * secondsPerStamp, elapsedS - last.elapsedS];
      last = { stamp, elapsedS };
      if (Number.isNaN(stampedS)) return;
      totals.periodS = Math.max(1 / rateHz, secondsPerStamp);
      if (
        Math.abs(stampedS - expectedS) > 0.75 * totals.periodS + secondsPerStamp &&
        stampedS !== 0 &&
        jumps.count++ === 0
      )
        Object.assign(jumps, { row, sizeS: stampedS - expectedS });
      totals.stampedS += stampedS;
      totals.elapsedS += expectedS;
    },
    warnings() {
      const { stampedS, elapsedS, periodS } = totals;
      const shown = (seconds: number): string => `${Number(seconds.toPrecision(4))} s`;
      const drifts = Math.abs(stampedS - elapsedS) > TOLERANCE.periods * periodS + TOLERANCE.driftShare * elapsedS;
      // A writer may leave all stamps at zero, and one that rounds them coarsely makes small jumps that add up to nothing.
      const hasJumps = jumps.count > 0 && jumps.count * periodS < TOLERANCE.driftShare * elapsedS + periodS;
      if (stampedS === 0 || !(drifts || hasJumps)) return [];
      const fault = hasJumps
        ? `jump by ${shown(jumps.sizeS)} at row ${jumps.row}${jumps.count > 1 ? `, and ${jumps.count - 1} more times` : ""}`
        : `span ${shown(stampedS)} where the rate gives ${shown(elapsedS)}`;
      return [
        `the rows' stamps ${fault}; the rate is used, so if the stamps are right, set the number of rates in the configuration to 0`,
      ];
    },
  };
}
