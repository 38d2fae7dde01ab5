import { spectrumOf } from "./fourier";

/** The variance in a band, in cycles a sample, from the mean spectrum of Hann-tapered pieces that overlap by half. */
export function welchVariance(series: Float64Array, length: number, low: number, high: number): number {
  const [taper, piece] = [new Float64Array(length), new Float64Array(length)];
  const turnRad = (2 * Math.PI) / length;
  const twiceCosine = 2 * Math.cos(turnRad);
  let taperEnergy = 0;
  // By the cosine's recurrence, since a sine for each weight would cost more than all the transforms.
  for (let index = 0, cosine = Math.cos(turnRad / 2), before = cosine; index < length; index++) {
    taper[index] = (1 - cosine) / 2;
    taperEnergy += taper[index] * taper[index];
    const next = twiceCosine * cosine - before;
    before = cosine;
    cosine = next;
  }
  let total = 0;
  let pieces = 0;
  for (let first = series.length - length; first >= 0; first -= Math.ceil(length / 2), pieces++) {
    for (let index = 0; index < length; index++) piece[index] = taper[index] * series[first + index];
    const { size, bins } = spectrumOf(piece);
    const last = Math.min(size / 2, Math.round(high * size));
    for (let bin = Math.max(0, Math.round(low * size)); bin <= last; bin++)
      total += (bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2) / (size / 2);
  }
  return total / (taperEnergy * pieces);
}
