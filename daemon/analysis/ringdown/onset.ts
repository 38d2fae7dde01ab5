/** Finds the instant at which a disturbance begins. */
import { differences, median } from "../../numerics/statistics";
import type { Site } from "../signals/site";

/** How far back the quiet level is taken from. */
export const ONSET_WINDOW_S = 120;
const BLOCK_S = 2;
/** Over two samples, a difference passes the modal band and stops both the drift and the noise above it. */
export const DIFFERENCE_LAG = 2;
const MIN_QUIET_BLOCKS = 2;
/** Blocks this short scatter widely, so the usual factor of 3 on a 15 s RMS would fire on noise. */
const MIN_RISE_OVER_QUIET = 5;
/** The least rise over the blocks just before. It tells a disturbance from a growing oscillation. */
const MIN_RISE_OVER_RECENT = 2.5;
const RECENT_BLOCKS = 3;
const ONSET_SHARE_OF_PEAK = 0.3;

/** The time of a sudden rise in the block that ends at `time`, in the channel where it is sharpest, or null. */
export function findOnset(site: Site, time: number): number | null {
  // The last few blocks rule out nearly every channel, so only those blocks are read at first.
  const recent = site.longWindow(time, (RECENT_BLOCKS + 3) * BLOCK_S);
  const whole = site.longWindow(time, ONSET_WINDOW_S);
  const blockLength = BLOCK_S * whole.rateHz;
  let sharpest = { rise: MIN_RISE_OVER_QUIET, time: null as number | null };
  for (let position = 0; position < recent.channels.length; position++) {
    const latest = recent.read(position);
    const level = levelOf(latest, 0, blockLength);
    if (!(level > MIN_RISE_OVER_RECENT * Math.max(...earlierLevels(latest, blockLength)))) continue;
    const values = whole.read(position);
    const quiet = earlierLevels(values, blockLength);
    const rise = level / median(quiet);
    if (quiet.length < MIN_QUIET_BLOCKS || !(rise > sharpest.rise)) continue;

    const first = values.length - 2 * blockLength;
    const sizes = differences(values.subarray(first - DIFFERENCE_LAG), DIFFERENCE_LAG).map(
      (difference) => Math.abs(difference) || 0,
    );
    const threshold = ONSET_SHARE_OF_PEAK * Math.max(...sizes);
    sharpest = { rise, time: whole.start + (first + sizes.findIndex((size) => size >= threshold)) / whole.rateHz };
  }
  return sharpest.time;
}

/**
 * The levels of the earlier blocks that have no gap. Block 1 is skipped, since the disturbance may have begun at its
 * very end.
 */
function earlierLevels(values: Float64Array, blockLength: number): number[] {
  const levels: number[] = [];
  for (let block = 2; (block + 2) * blockLength <= values.length; block++) {
    const level = levelOf(values, block, blockLength);
    if (!Number.isNaN(level)) levels.push(level);
  }
  return levels;
}

/** The RMS of the differences in a block. Blocks are counted back from the end. */
function levelOf(values: Float64Array, block: number, blockLength: number): number {
  const end = values.length - block * blockLength;
  let total = 0;
  for (let index = end - blockLength; index < end; index++)
    total += (values[index] - values[index - DIFFERENCE_LAG]) ** 2;
  return Math.sqrt(total / blockLength);
}
