import { ANALYSIS_RATE_HZ } from "./channel";

/** Half the filter's length, in periods of the slower rate. Flat to 2.5 Hz, and 70 dB down from 7.5 Hz. */
const HALF_WIDTH_PERIODS = 5;
/**
 * The size of the cache. At the usual frame rates, output instants have fewer distinct offsets from the samples than
 * this.
 */
const MAX_KEPT = 32;

export function halfWidthSamples(rateHz: number): number {
  return (HALF_WIDTH_PERIODS * rateHz) / Math.min(rateHz, ANALYSIS_RATE_HZ);
}

/** A cache of Blackman-windowed sinc filters with unit gain. */
export class SincWeights {
  private readonly kept: { offset: number; weights: Float64Array }[] = [];

  constructor(private readonly halfWidth: number) {}

  /** The weights for taps that start `offset` samples from the output instant, give or take `tolerance`. */
  at(offset: number, count: number, tolerance: number): Float64Array {
    for (const known of this.kept)
      if (known.weights.length === count && Math.abs(known.offset - offset) <= tolerance) return known.weights;
    const weights = this.computed(offset, count);
    if (this.kept.push({ offset, weights }) > MAX_KEPT) this.kept.shift();
    return weights;
  }

  private computed(offset: number, count: number): Float64Array {
    const weights = new Float64Array(count);
    let sum = 0;
    for (let tap = 0; tap < count; tap++) {
      const phase = (Math.PI * (offset + tap)) / this.halfWidth;
      const sinc = phase === 0 ? 1 : Math.sin(HALF_WIDTH_PERIODS * phase) / (HALF_WIDTH_PERIODS * phase);
      weights[tap] = sinc * (0.42 + 0.5 * Math.cos(phase) + 0.08 * Math.cos(2 * phase));
      sum += weights[tap];
    }
    return weights.map((weight) => weight / sum);
  }
}
