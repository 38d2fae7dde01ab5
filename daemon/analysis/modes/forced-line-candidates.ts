/** Finds the narrow peaks that are worth fitting as forced lines. */

import { peakBetween, powerOf, spectrumOf, transformSize } from "../../numerics/spectral/fourier";
import { median } from "../../numerics/statistics";
import { clippedDifferences } from "../estimators/clipped-differences";
import { inModalBand, MODAL_BAND_HZ } from "../estimators/estimate";
import type { Channel } from "../signals/channel";
import type { LongWindow } from "../signals/long-window";

interface Candidate {
  channel: Channel;
  frequencyHz: number;
  height: number;
}

/**
 * Each stretch of the spectrum this wide gives its highest peak as a candidate, if that peak is `MIN_HEIGHT` times the
 * stretch's median.
 */
const STRETCH_HZ = 0.21;
const MIN_HEIGHT = 20;

export function forcedLineCandidates({ channels, length, rateHz, read }: LongWindow): Candidate[] {
  const steps = new Float64Array(length - 1);
  const binHz = rateHz / transformSize(steps.length);
  const bins = STRETCH_HZ / binHz;
  const power = new Float64Array(Math.ceil(MODAL_BAND_HZ.high / binHz + bins) + 2);
  const best: Candidate[] = [];
  for (const [position, channel] of channels.entries()) {
    powerOf(spectrumOf(clippedDifferences(read(position), steps).values).bins, power);
    for (
      let stretch = 0, from = MODAL_BAND_HZ.low / binHz;
      from * binHz < MODAL_BAND_HZ.high;
      stretch++, from += bins
    ) {
      const first = Math.floor(from);
      const end = Math.floor(from + bins);
      const least = best[stretch]?.height ?? MIN_HEIGHT;
      if (!mayReach(power, first, end, least)) continue;
      const bin = peakBetween(power, from, from + bins);
      if (bin === null) continue;
      const height = power[Math.round(bin)] / median(power, first, end);
      if (height > least) best[stretch] = { channel, frequencyHz: bin * binHz, height };
    }
  }
  return best.filter(({ frequencyHz }) => inModalBand(frequencyHz));
}

/**
 * Whether any bin in or just after the stretch can be `height` times the stretch's median. Counting bins is quicker
 * than finding the median.
 */
function mayReach(power: Float64Array, first: number, end: number, height: number): boolean {
  let highest = 0;
  for (let bin = first; bin <= end + 1; bin++) if (power[bin] > highest) highest = power[bin];
  const limit = highest / height;
  let below = 0;
  for (let bin = first; bin < end; bin++) below += Number(power[bin] < limit);
  return 2 * below >= end - first;
}
