import { basebandOf } from "../../numerics/spectral/baseband";
import { dot, sum } from "../../numerics/statistics";
import { clippedDifferences, differenceGain } from "../estimators/clipped-differences";
import type { Estimate, Sighting } from "../estimators/estimate";
import type { Window } from "../signals/channel";
import type { ForcedLine } from "./forced-lines";

/**
 * The amplitude is measured over a longer window for a weak spectral line, so that noise averages out. A sharp one uses
 * the shortest window, which shows its present amplitude.
 */
const SPAN = { minS: 30, minCycles: 14, sharpness: 300 };
const BLOCKS = 10;

export function forcedLineSpanS({ from, to, sharpness, frequencyHz }: ForcedLine): number {
  return Math.min(
    to - from,
    Math.max(SPAN.minS, SPAN.minCycles / frequencyHz, ((to - from) * SPAN.sharpness) / sharpness),
  );
}

/** A forced line's amplitude and angle in every channel, as an estimate with zero damping. */
export function forcedLineEstimate({ frequencyHz }: ForcedLine, { channels, series, rateHz }: Window): Estimate {
  const spanS = series[0].length / rateHz;
  // Over a whole number of cycles, the sinusoid's mirror image at the negative frequency sums to zero.
  const blockLength = Math.round((Math.max(1, Math.floor((spanS * frequencyHz) / BLOCKS)) * rateHz) / frequencyHz);
  const sightings = channels.map((channel, position): Sighting => {
    const steps = clippedDifferences(series[position]).values;
    const { real, imaginary, counts } = basebandOf(steps, frequencyHz / rateHz, blockLength);
    const size = Math.hypot(sum(real), sum(imaginary));
    const scatter = dot(real, real) + dot(imaginary, imaginary) - size ** 2 / real.length || 0;
    const clarity = size ** 2 / (size ** 2 + real.length * scatter) || 0;
    const amplitude = (2 * size) / sum(counts) / differenceGain(frequencyHz, rateHz) || 0;
    return { channel, amplitude, angleRad: Math.atan2(sum(imaginary), sum(real)), clarity, purity: clarity };
  });
  return { frequencyHz, dampingPct: 0, dampingInterval: null, energy: 1, prominence: null, spanS, sightings };
}
