import Fft from "fft.js";

/** Bins 0 to size / 2 of a real series' transform. */
export interface Spectrum {
  size: number;
  real: Float64Array;
  imaginary: Float64Array;
}

/** Twiddle tables only. Sizes are powers of two, so there are a dozen at most. */
const plans = new Map<number, Fft>();

function planFor(size: number): Fft {
  const plan = plans.get(size) ?? new Fft(size);
  plans.set(size, plan);
  return plan;
}

/** Pads with zeros to a power of two. */
export function spectrumOf(series: Float64Array): Spectrum {
  const size = 2 ** Math.ceil(Math.log2(Math.max(4, series.length)));
  const padded = new Float64Array(size);
  padded.set(series);
  const interleaved = new Float64Array(2 * size);
  planFor(size).realTransform(interleaved, padded);
  const part = (offset: number): Float64Array =>
    new Float64Array(size / 2 + 1).map((_, bin) => interleaved[2 * bin + offset]);
  return { size, real: part(0), imaginary: part(1) };
}

export function powerOf({ real, imaginary }: Spectrum): Float64Array {
  return real.map((value, bin) => value * value + imaginary[bin] * imaginary[bin]);
}

/** The complex autocorrelation, interleaved, of a spectrum that is `power` from `firstBin` on and zero elsewhere. */
export function bandAutocorrelation(power: Float64Array, firstBin: number, size: number): Float64Array {
  const spectrum = new Float64Array(2 * size);
  for (const [index, value] of power.entries()) spectrum[2 * (firstBin + index)] = value;
  const lags = new Float64Array(2 * size);
  planFor(size).inverseTransform(lags, spectrum);
  return lags;
}

export function hannWeights(count: number): Float64Array {
  return new Float64Array(count).map((_, index) => Math.sin((Math.PI * (index + 0.5)) / count) ** 2);
}
