import { kernels } from "#kernels";
import { keepTable, workspace } from "../workspace";

/** Bins 0 to size / 2 of a real series' transform, each as its real and its imaginary part. */
export interface Spectrum {
  size: number;
  bins: Float64Array;
  /** Scratch space of the same length as `bins`, for the caller. */
  spare: Float64Array;
}

/** The address of the twiddle table for each size. Sizes are powers of two, so there are a dozen at most. */
const turnTables = new Map<number, number>();

function turnsFor(circle: number): number {
  let address = turnTables.get(circle);
  if (address === undefined) {
    const wave = (at: number): number => (at % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (at >> 1)) / circle);
    address = keepTable(new Float64Array(2 * circle).map((_, at) => wave(at)));
    turnTables.set(circle, address);
  }
  return address;
}

/** The power of two that a series is padded to. */
export function transformSize(length: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(4, length)));
}

/** Pads with zeros to `minSize` or more. The bins lie in the kernels' workspace, so use them before any other kernel. */
export function spectrumOf(series: Float64Array, minSize = 0): Spectrum {
  const size = transformSize(Math.max(minSize, series.length));
  const turns = turnsFor(size);
  const [values, spare] = workspace(size + 2, size + 2);
  values.fill(0, series.length).set(series);
  const address = kernels.complexFft(values.byteOffset, spare.byteOffset, size / 2, turns, size);
  kernels.unpackRealFft(address, size / 2, turns, size);
  return address === values.byteOffset ? { size, bins: values, spare } : { size, bins: spare, spare: values };
}

/** The power of each bin, from interleaved real and imaginary parts. It is written to `power` if that is given. */
export function powerOf(
  bins: Float64Array | Float32Array,
  power: Float64Array = new Float64Array(bins.length / 2),
): Float64Array {
  for (let bin = 0; bin < power.length; bin++) power[bin] = bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2;
  return power;
}

/** Bins 0 to half the padded size. */
export function powerSpectrum(series: Float64Array, minSize = 0): { size: number; power: Float64Array } {
  const { size, bins } = spectrumOf(series, minSize);
  return { size, power: powerOf(bins) };
}

export function hannWeights(count: number): Float64Array {
  const weights = new Float64Array(count);
  const turnCosine = Math.cos(Math.PI / count);
  const turnSine = Math.sin(Math.PI / count);
  let cosine = Math.cos(Math.PI / count / 2);
  let sine = Math.sin(Math.PI / count / 2);
  for (let index = 0; 2 * index < count; index++) {
    weights[index] = weights[count - 1 - index] = sine * sine;
    const next = cosine * turnCosine - sine * turnSine;
    sine = sine * turnCosine + cosine * turnSine;
    cosine = next;
  }
  return weights;
}

/** The position of the highest local maximum between two bins, to a fraction of a bin, or null if there is none. */
export function peakBetween(values: Float64Array, from: number, to: number): number | null {
  const last = Math.min(values.length - 2, Math.round(to));
  let best = 0;
  let highest = Number.NEGATIVE_INFINITY;
  for (let bin = Math.max(1, Math.round(from)); bin <= last; bin++) {
    if (!(values[bin] > highest && values[bin] > values[bin - 1] && values[bin] >= values[bin + 1])) continue;
    best = bin;
    highest = values[bin];
  }
  if (best === 0) return null;
  const left = Math.log(values[best - 1] / highest);
  const right = Math.log(values[best + 1] / highest);
  return best + ((left - right) / (2 * (left + right)) || 0);
}

/** Every frequency delayed by a quarter of its cycle, with the series taken to be zero beyond its ends. */
export function hilbertTransform(series: Float64Array): Float64Array {
  const size = transformSize(2 * series.length);
  const positive = spectrumOf(series, size).bins.slice(0, size);
  const turns = turnsFor(2 * size);
  const [values, spare] = workspace(2 * size, 2 * size);
  values.fill(0).set(positive.fill(0, 0, 2));
  // A second forward transform gives the analytic signal backwards.
  const address = kernels.complexFft(values.byteOffset, spare.byteOffset, size, turns, 2 * size);
  const analytic = address === values.byteOffset ? values : spare;
  const result = new Float64Array(series.length);
  for (let index = 0; index < result.length; index++)
    result[index] = (2 / size) * analytic[2 * ((size - index) % size) + 1];
  return result;
}
