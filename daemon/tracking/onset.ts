/** Finds the instant at which a disturbance strikes. */
import { differences, median, rms } from "../numerics/statistics";
import type { Window } from "../signals/channel";

/** How far back the quiet level is taken from. */
export const ONSET_WINDOW_S = 120;
const BLOCK_S = 2;
/** Over two samples, a difference passes the modal band and stops both the drift and the noise above it. */
const DIFFERENCE_LAG = 2;
const MIN_QUIET_BLOCKS = 2;
/** Blocks this short scatter widely, so the usual factor of 3 on a 15 s RMS would fire on noise. */
const MIN_RISE_OVER_QUIET = 5;
/** Against the blocks just before it. This tells a blow from a swing that grows. */
const MIN_RISE_OVER_RECENT = 2.5;
const RECENT_BLOCKS = 3;
const ONSET_SHARE_OF_PEAK = 0.3;

/** The time of a sudden rise in the window's last block, in the channel where it is sharpest, or null. */
export function findOnset({ start, rateHz, series }: Window): number | null {
  const blockLength = BLOCK_S * rateHz;
  let sharpest = { rise: MIN_RISE_OVER_QUIET, time: null as number | null };
  for (const values of series) {
    const levelOf = (block: number): number =>
      rms(stepsOf(values, values.length - (block + 1) * blockLength, blockLength));
    const known = (count: number): number[] =>
      // Block 1 is skipped, since the blow may have begun at its very end.
      Array.from({ length: count }, (_, block) => levelOf(block + 2)).filter((level) => !Number.isNaN(level));
    const level = levelOf(0);
    if (!(level > MIN_RISE_OVER_RECENT * Math.max(...known(RECENT_BLOCKS)))) continue;
    const quiet = known(Math.floor(values.length / blockLength) - 3);
    const rise = level / median(quiet);
    if (quiet.length < MIN_QUIET_BLOCKS || !(rise > sharpest.rise)) continue;

    const first = values.length - 2 * blockLength;
    const steps = stepsOf(values, first, 2 * blockLength).map((step) => Math.abs(step) || 0);
    const threshold = ONSET_SHARE_OF_PEAK * Math.max(...steps);
    sharpest = { rise, time: start + (first + steps.findIndex((step) => step >= threshold)) / rateHz };
  }
  return sharpest.time;
}

function stepsOf(values: Float64Array, first: number, count: number): Float64Array {
  return differences(values.subarray(first - DIFFERENCE_LAG, first + count), DIFFERENCE_LAG);
}
