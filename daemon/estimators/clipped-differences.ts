import { differences, median } from "../numerics/statistics";

/** Steps and spikes are cut to this many mean deviations. Gaussian noise passes it once in a million samples. */
const CLIP_DEVIATIONS = 6;
const CLIP_BLOCK_SAMPLES = 50;

/** A series with its drift levelled and its steps cut. Missing samples become zeros, which add nothing to a spectrum. */
export function clippedDifferences(series: Float64Array): { values: Float64Array; validCount: number } {
  const values = differences(series);
  let [total, validCount, totalDeviation] = [0, 0, 0];
  for (let index = 0; index < values.length; index++) {
    if (Number.isNaN(values[index])) continue;
    total += values[index];
    validCount++;
  }
  const drift = total / validCount;
  for (let index = 0; index < values.length; index++) {
    values[index] = values[index] - drift || 0;
    totalDeviation += Math.abs(values[index]);
  }
  const limit = (CLIP_DEVIATIONS * totalDeviation) / validCount;
  for (let index = 0; index < values.length; index++) {
    if (!(Math.abs(values[index]) > limit)) continue;
    const first = index - (index % CLIP_BLOCK_SAMPLES);
    const block = values.subarray(first, first + CLIP_BLOCK_SAMPLES);
    // A swing that has grown is no spike, and cutting its crests would give it harmonics.
    const localLimit = Math.max(limit, CLIP_DEVIATIONS * median(block.map(Math.abs)));
    block.set(block.map((step) => Math.max(-localLimit, Math.min(localLimit, step))));
    index = first + CLIP_BLOCK_SAMPLES - 1;
  }
  return { values, validCount };
}

/** What differencing does to the amplitude at a frequency. */
export function differenceGain(frequencyHz: number, rateHz: number): number {
  return 2 * Math.sin((Math.PI * frequencyHz) / rateHz);
}
