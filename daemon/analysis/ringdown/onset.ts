/** Finds the instant at which a disturbance strikes. */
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
/** Against the blocks just before it. This tells a blow from a swing that grows. */
const MIN_RISE_OVER_RECENT = 2.5;
const RECENT_BLOCKS = 3;
const ONSET_SHARE_OF_PEAK = 0.3;

/** The time of a sudden rise in the block that ends at `time`, in the channel where it is sharpest, or null. */
export function findOnset(site: Site, time: number): number | null {
  // Nearly every channel is cleared by its last few blocks, so only those are read at first.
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
    const steps = differences(values.subarray(first - DIFFERENCE_LAG), DIFFERENCE_LAG).map(
      (step) => Math.abs(step) || 0,
    );
    const threshold = ONSET_SHARE_OF_PEAK * Math.max(...steps);
    sharpest = { rise, time: whole.start + (first + steps.findIndex((step) => step >= threshold)) / whole.rateHz };
  }
  return sharpest.time;
}

/** Of the blocks without a gap. Block 1 is skipped, since the blow may have begun at its very end. */
function earlierLevels(values: Float64Array, blockLength: number): number[] {
  const levels: number[] = [];
  for (let block = 2; (block + 2) * blockLength <= values.length; block++) {
    const level = levelOf(values, block, blockLength);
    if (!Number.isNaN(level)) levels.push(level);
  }
  return levels;
}

/** The RMS of the steps in a block, counted back from the end. */
function levelOf(values: Float64Array, block: number, blockLength: number): number {
  const end = values.length - block * blockLength;
  let total = 0;
  for (let index = end - blockLength; index < end; index++)
    total += (values[index] - values[index - DIFFERENCE_LAG]) ** 2;
  return Math.sqrt(total / blockLength);
}
