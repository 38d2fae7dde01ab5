import Fft from "fft.js";
import { combined, dot } from "./statistics";

/** Bins 0 to size / 2 of a real series' transform. */
export interface Spectrum {
  size: number;
  real: Float64Array;
  imaginary: Float64Array;
}

/** Twiddle tables and scratch space only. Sizes are powers of two, so there are a dozen at most. */
const plans = new Map<number, { fft: Fft; input: Float64Array; output: Float64Array }>();

function planFor(size: number): { fft: Fft; input: Float64Array; output: Float64Array } {
  const plan = plans.get(size) ?? {
    fft: new Fft(size),
    input: new Float64Array(size),
    output: new Float64Array(2 * size),
  };
  plans.set(size, plan);
  return plan;
}

/** Pads with zeros to a power of two, which is `minSize` or more. */
export function spectrumOf(series: Float64Array, minSize = 4): Spectrum {
  const size = 2 ** Math.ceil(Math.log2(Math.max(minSize, series.length)));
  const { fft, input, output } = planFor(size);
  input.fill(0, series.length).set(series);
  fft.realTransform(output, input);
  const [real, imaginary] = [new Float64Array(size / 2 + 1), new Float64Array(size / 2 + 1)];
  for (let bin = 0; bin <= size / 2; bin++) {
    real[bin] = output[2 * bin];
    imaginary[bin] = output[2 * bin + 1];
  }
  return { size, real, imaginary };
}

export function powerOf({ real, imaginary }: Spectrum): Float64Array {
  const power = new Float64Array(real.length);
  for (let bin = 0; bin < power.length; bin++) power[bin] = real[bin] * real[bin] + imaginary[bin] * imaginary[bin];
  return power;
}

/** The complex autocorrelation at a few lags, interleaved, of a band whose bins lie at `first`, `first + step` and so on. */
export function bandAutocorrelation(power: Float64Array, first: number, step: number, lags: number[]): Float64Array {
  const values = new Float64Array(2 * lags.length);
  for (const [position, lag] of lags.entries()) {
    for (let bin = 0; bin < power.length; bin++) {
      const angleRad = 2 * Math.PI * (first + bin * step) * lag;
      values[2 * position] += power[bin] * Math.cos(angleRad);
      values[2 * position + 1] += power[bin] * Math.sin(angleRad);
    }
  }
  return values;
}

export function hannWeights(count: number): Float64Array {
  const weights = new Float64Array(count);
  for (let index = 0; index < count; index++) weights[index] = Math.sin((Math.PI * (index + 0.5)) / count) ** 2;
  return weights;
}

/** The highest local maximum between two places, to a fraction of a bin, or null if there is none. */
export function peakBetween(values: Float64Array, from: number, to: number): number | null {
  let best = 0;
  for (let bin = Math.max(1, Math.round(from)); bin <= Math.min(values.length - 2, Math.round(to)); bin++) {
    const isPeak = values[bin] > values[bin - 1] && values[bin] >= values[bin + 1];
    if (isPeak && (best === 0 || values[bin] > values[best])) best = bin;
  }
  if (best === 0) return null;
  const [left, top, right] = [-1, 0, 1].map((offset) => Math.log(values[best + offset]));
  return best + ((right - left) / (2 * (2 * top - left - right)) || 0);
}

/** The mean spectrum of Hann-tapered pieces that overlap by half. Its bins sum to the variance. */
export function welchPower(series: Float64Array, length: number): Float64Array {
  const taper = hannWeights(length);
  const pieces: Float64Array[] = [];
  for (let end = series.length; end >= length; end -= Math.ceil(length / 2))
    pieces.push(powerOf(spectrumOf(taper.map((weight, index) => weight * series[end - length + index]))));
  const weight = 1 / ((pieces[0].length - 1) * dot(taper, taper) * pieces.length);
  return combined(
    pieces,
    pieces.map(() => weight),
  );
}

/** Every frequency delayed by a quarter of its cycle, with the series taken to be zero beyond its ends. */
export function hilbertTransform(series: Float64Array): Float64Array {
  const { size, real, imaginary } = spectrumOf(series, 2 * series.length);
  const turned = new Float64Array(2 * size);
  for (let bin = 1; bin < size / 2; bin++) {
    turned[2 * bin] = 2 * real[bin];
    turned[2 * bin + 1] = 2 * imaginary[bin];
  }
  const { fft, output } = planFor(size);
  fft.inverseTransform(output, turned);
  return series.map((_, index) => output[2 * index + 1]);
}
