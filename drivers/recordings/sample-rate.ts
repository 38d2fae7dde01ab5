/** Finds a recording's rate from timestamps that may be rounded, repeated or uneven. */

/**
 * A rate is rounded to a whole number if that moves the last row by less than this many periods, apart from the
 * rounding of the timestamps.
 */
const MAX_DRIFT_PERIODS = 0.3;
const MAX_DRIFT_SHARE = 3e-4;
const RESOLUTIONS_S = [60, 1, 0.1, 0.01, 0.001];
/** If timestamps are rounded to more than this share of the period, a row could take its neighbour's time. */
const COARSE_SHARE = 0.35;

export interface Timing {
  rateHz: number;
  /** The timestamps' resolution, if it is too coarse to place each row. The rows are then timed by counting. */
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
    // Between the first and the last change of timestamp, each row is one period, except at gaps.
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
  // Each gap that was left out adds its own rounding error, which MAX_DRIFT_SHARE allows for.
  const tolerance = MAX_DRIFT_PERIODS + MAX_DRIFT_SHARE * stepsS.length + Math.min(1, roundingS * wholeHz);
  return wholeHz > 0 && Math.abs(spanS * wholeHz - stepsS.length) < tolerance ? wholeHz : stepsS.length / spanS;
}

/** Spaces rows evenly for as long as that agrees with their coarse timestamps. `times` are the first timestamps. */
export function retimer({ rateHz }: Timing, coarseS: number, times: number[]): (stamp: number) => number {
  const sharingFirstStamp = times.findIndex((time) => time !== times[0]);
  // The recording may have begun partway through the rows that share the first timestamp.
  let origin =
    sharingFirstStamp > 1 ? Math.max(times[0], times[sharingFirstStamp] - sharingFirstStamp / rateHz) : times[0];
  let count = 0;
  return (stamp) => {
    if (Math.abs(origin + count / rateHz - stamp) > 1.01 * coarseS) [origin, count] = [stamp, 0];
    return origin + count++ / rateHz;
  };
}

/** Counts the rows that share each timestamp. The first and last are left out, because they may be incomplete. */
export function rowsPerStamp(times: number[]): number[] {
  const changes = times.flatMap((time, index) => (index > 0 && time !== times[index - 1] ? index : []));
  return changes.slice(1).map((index, at) => index - changes[at]);
}
