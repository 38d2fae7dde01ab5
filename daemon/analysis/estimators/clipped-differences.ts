import { centredDifferences } from "../../numerics/spectral/centred-differences";
import { median } from "../../numerics/statistics";

/**
 * Steps and spikes are clipped to this many mean deviations. Gaussian noise exceeds the limit once in a million
 * samples.
 */
const CLIP_DEVIATIONS = 6;
const CLIP_BLOCK_SAMPLES = 50;

/** Scratch space only. */
const blockSizes = new Float64Array(CLIP_BLOCK_SAMPLES);

/**
 * The first differences, less their mean, with steps and spikes clipped. Missing samples become zeros, which add
 * nothing to a spectrum.
 */
export function clippedDifferences(
  series: Float64Array,
  values: Float64Array = new Float64Array(Math.max(0, series.length - 1)),
): { values: Float64Array; validCount: number; varies: boolean } {
  const { validCount, meanSize, largestSize } = centredDifferences(series, values);
  const limit = CLIP_DEVIATIONS * meanSize;
  if (largestSize > limit) clip(values, limit);
  return { values, validCount, varies: largestSize > 0 };
}

function clip(values: Float64Array, limit: number): void {
  for (let index = 0; index < values.length; index++) {
    if (!(Math.abs(values[index]) > limit)) continue;
    const first = index - (index % CLIP_BLOCK_SAMPLES);
    clipBlock(values, first, Math.min(values.length, first + CLIP_BLOCK_SAMPLES), limit);
    index = first + CLIP_BLOCK_SAMPLES - 1;
  }
}

/**
 * The limit rises with the local amplitude, because clipping the crests of a grown oscillation would give it harmonics.
 */
function clipBlock(values: Float64Array, first: number, end: number, limit: number): void {
  for (let at = first; at < end; at++) blockSizes[at - first] = Math.abs(values[at]);
  const localLimit = Math.max(limit, CLIP_DEVIATIONS * median(blockSizes, 0, end - first));
  for (let at = first; at < end; at++) values[at] = Math.max(-localLimit, Math.min(localLimit, values[at]));
}

/** What differencing does to the amplitude at a frequency. */
export function differenceGain(frequencyHz: number, rateHz: number): number {
  return 2 * Math.sin((Math.PI * frequencyHz) / rateHz);
}
