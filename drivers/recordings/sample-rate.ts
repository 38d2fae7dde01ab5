/** A recording's rate, from stamps that may be rounded, repeated or uneven. */

/** A rate is whole if that would move the last row by less than this many periods, besides the stamps' rounding. */
const MAX_DRIFT_PERIODS = 0.3;
const MAX_DRIFT_SHARE = 3e-4;
const RESOLUTIONS_S = [60, 1, 0.1, 0.01, 0.001];
/** Rounding to more than this share of the period could put a row in its neighbour's place. */
const COARSE_SHARE = 0.35;

export interface Timing {
  rateHz: number;
  /** Set where the stamps are too coarse to place each row, which must then be counted instead. */
  coarseS: number | null;
}

/** Null if the times do not advance often enough to show a rate. */
export function timingOf(times: number[]): Timing | null {
  const stepsS = times.slice(1).map((time, index) => time - times[index]);
  const forwardS = new Float64Array(stepsS.filter((stepS) => stepS > 0)).sort();
  if (2 * forwardS.length <= stepsS.filter((stepS) => stepS !== 0).length) return null;
  const medianS = forwardS[forwardS.length >> 1];
  const resolutionS = RESOLUTIONS_S.find(
    (unitS) =>
      unitS < 2 * medianS && stepsS.every((stepS) => Math.abs(stepS / unitS - Math.round(stepS / unitS)) < 2e-3),
  );

  if (resolutionS && resolutionS > COARSE_SHARE * medianS) {
    // Between the first and the last change of stamp, and leaving out gaps, every row is one period.
    const inner = stepsS.slice(
      stepsS.findIndex((stepS) => stepS > 0) + 1,
      stepsS.findLastIndex((stepS) => stepS > 0) + 1,
    );
    const regularS = inner.filter((stepS) => stepS >= 0 && stepS < medianS + 1.5 * resolutionS);
    const odd = regularS.filter((stepS) => Math.abs(stepS - medianS) > resolutionS / 2).length;
    if (odd > regularS.length / 10) return { rateHz: rateOver(regularS, resolutionS), coarseS: resolutionS };
  }
  if (3 * forwardS.length < stepsS.length) return null;
  const usualS = forwardS.subarray(
    forwardS.findIndex((stepS) => stepS > 0.55 * medianS),
    forwardS.findLastIndex((stepS) => stepS < 1.45 * medianS) + 1,
  );
  return { rateHz: rateOver(usualS, 0), coarseS: null };
}

function rateOver(stepsS: ArrayLike<number>, roundingS: number): number {
  let spanS = 0;
  for (let at = 0; at < stepsS.length; at++) spanS += stepsS[at];
  const wholeHz = Math.round(stepsS.length / spanS);
  // Each gap that was left out takes its own rounding with it, which the share allows for.
  const tolerance = MAX_DRIFT_PERIODS + MAX_DRIFT_SHARE * stepsS.length + Math.min(1, roundingS * wholeHz);
  return wholeHz > 0 && Math.abs(spanS * wholeHz - stepsS.length) < tolerance ? wholeHz : stepsS.length / spanS;
}

/** Spaces rows evenly for as long as their coarse stamps agree. `times` are the first of them. */
export function retimer({ rateHz }: Timing, coarseS: number, times: number[]): (stamp: number) => number {
  const sharingFirstStamp = times.findIndex((time) => time !== times[0]);
  // The first stamp may have had rows before the recording began.
  let origin =
    sharingFirstStamp > 1 ? Math.max(times[0], times[sharingFirstStamp] - sharingFirstStamp / rateHz) : times[0];
  let count = 0;
  return (stamp) => {
    if (Math.abs(origin + count / rateHz - stamp) > 1.01 * coarseS) [origin, count] = [stamp, 0];
    return origin + count++ / rateHz;
  };
}

/** Without the first and last stamps, whose rows the recording may have cut. */
export function rowsPerStamp(times: number[]): number[] {
  const changes = times.flatMap((time, index) => (index > 0 && time !== times[index - 1] ? index : []));
  return changes.slice(1).map((index, at) => index - changes[at]);
}
