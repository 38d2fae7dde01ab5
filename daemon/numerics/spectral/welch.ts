import { dot } from "../statistics";
import { hannWeights, spectrumOf } from "./fourier";

/** The variance in a band, in cycles a sample, from the mean spectrum of Hann-tapered pieces that overlap by half. */
export function welchVariance(series: Float64Array, length: number, low: number, high: number): number {
  const [taper, piece] = [hannWeights(length), new Float64Array(length)];
  let total = 0;
  let pieces = 0;
  for (let first = series.length - length; first >= 0; first -= Math.ceil(length / 2), pieces++) {
    for (let index = 0; index < length; index++) piece[index] = taper[index] * series[first + index];
    const { size, bins } = spectrumOf(piece);
    const last = Math.min(size / 2, Math.round(high * size));
    for (let bin = Math.max(0, Math.round(low * size)); bin <= last; bin++)
      total += (bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2) / (size / 2);
  }
  return total / (dot(taper, taper) * pieces);
}
