/** Complex demodulation: the amplitude and phase of one frequency in Hann-tapered blocks that overlap by half. */
import { kernels } from "#kernels";
import { zeroRows } from "../linear/products";
import { DOUBLE_BYTES, workspace } from "../workspace";

export interface Demodulator {
  cyclesPerSample: number;
  /** The samples from one block to the next. A block is twice as long. */
  hop: number;
  cosine: Float64Array;
  sine: Float64Array;
}

/** The phase is that at the middle of the block. Both parts are NaN where too much of the block is missing. */
export interface Phasor {
  real: number;
  imaginary: number;
}

/** Four unknowns are fitted to a block, so it needs twice as many samples. */
const MIN_HOP = 4;
/** A straight line over a gap can weaken a sinusoid, but cannot make one. */
const MAX_BRIDGED_SHARE = 0.25;

/**
 * The hop is about `hopCycles`, and longer near half the sampling rate, where the frequency must be told from its mirror
 * image. The weights fit a level, a slope and the sinusoid by least squares, so neither level nor drift leaks in.
 */
export function demodulator(cyclesPerSample: number, hopCycles: number): Demodulator {
  const hop = Math.round(Math.max(MIN_HOP, hopCycles / cyclesPerSample, 1 / (1 - 2 * cyclesPerSample)));
  const [taper, cosine, sine] = zeroRows(3, 2 * hop);
  let taperSum = 0;
  let cosineSum = 0;
  let slopeSquares = 0;
  let slopeSum = 0;
  for (let index = 0; index < hop; index++) {
    const offset = index + 0.5;
    const weight = Math.cos((Math.PI * offset) / (2 * hop + 1)) ** 2;
    taper[hop + index] = weight;
    cosine[hop + index] = Math.cos(2 * Math.PI * cyclesPerSample * offset);
    sine[hop + index] = Math.sin(2 * Math.PI * cyclesPerSample * offset);
    taperSum += weight;
    cosineSum += weight * cosine[hop + index];
    slopeSquares += weight * offset ** 2;
    slopeSum += weight * offset * sine[hop + index];
  }
  let cosineSquares = 0;
  let sineSquares = 0;
  for (let at = hop; at < 2 * hop; at++) {
    cosine[at] -= cosineSum / taperSum;
    sine[at] -= ((at - hop + 0.5) * slopeSum) / slopeSquares;
    cosineSquares += 2 * taper[at] * cosine[at] ** 2;
    sineSquares += 2 * taper[at] * sine[at] ** 2;
  }
  for (let at = hop; at < 2 * hop; at++) {
    cosine[at] *= taper[at] / cosineSquares;
    sine[at] *= -taper[at] / sineSquares;
    cosine[2 * hop - 1 - at] = cosine[at];
    sine[2 * hop - 1 - at] = -sine[at];
  }
  return { cyclesPerSample, hop, cosine, sine };
}

/** Of the block that ends `back` samples before the end of `values`. */
export function phasorOf(filter: Demodulator, values: Float64Array, back: number): Phasor {
  const { hop, cosine, sine } = filter;
  const first = (values.length - back - cosine.length) | 0;
  if (first < 0) return { real: Number.NaN, imaginary: Number.NaN };
  let real = 0;
  let imaginary = 0;
  // The cosine is even about the block's middle and the sine is odd, so each weight serves two samples.
  for (let index = 0, last = first + cosine.length - 1, half = hop | 0; index < half; index++) {
    const early = values[first + index];
    const late = values[last - index];
    real += cosine[index] * (early + late);
    imaginary += sine[index] * (early - late);
  }
  const block = Number.isNaN(real) && bridged(values.subarray(first, first + cosine.length));
  return block ? phasorOf(filter, block, 0) : { real, imaginary };
}

/** The known amplitudes of the blocks that end `back` samples or more before the end of `values`, oldest first. */
export function amplitudesOf(filter: Demodulator, values: Float64Array, back: number): Float64Array {
  const { hop, cosine, sine } = filter;
  const taps = cosine.length;
  let begins = 0;
  while (Number.isNaN(values[begins])) begins++;
  // A block that starts up to a quarter of its length before the data begins can still be bridged.
  const count = Math.floor((values.length - back - taps - Math.max(0, begins - hop)) / hop) + 1;
  if (count < 1) return new Float64Array(0);
  const first = values.length - back - taps - hop * (count - 1);
  const [input, filters, sums] = workspace(values.length - back - first, 2 * taps, 2 * count);
  input.set(values.subarray(first, values.length - back));
  filters.set(cosine);
  filters.set(sine, taps);
  const [tapsStride, stride] = [DOUBLE_BYTES * taps, DOUBLE_BYTES * hop];
  kernels.blockProducts(filters.byteOffset, tapsStride, 2, input.byteOffset, stride, count, taps, sums.byteOffset);
  const amplitudes = new Float64Array(count);
  let known = 0;
  for (let block = 0; block < count; block++) {
    const real = sums[block];
    const imaginary = sums[count + block];
    let amplitude = Math.sqrt(real * real + imaginary * imaginary);
    if (Number.isNaN(amplitude)) amplitude = amplitudeOf(phasorOf(filter, values, back + hop * (count - 1 - block)));
    if (!Number.isNaN(amplitude)) amplitudes[known++] = amplitude;
  }
  return amplitudes.subarray(0, known);
}

export function amplitudeOf({ real, imaginary }: Phasor): number {
  return Math.sqrt(real * real + imaginary * imaginary);
}

/** The frequency, in cycles a sample, that is nearest to the filter's among those that turn by this much in `samples`. */
export function frequencyOfTurn({ cyclesPerSample }: Demodulator, turnRad: number, samples: number): number {
  const excessCycles = turnRad / (2 * Math.PI) - cyclesPerSample * samples;
  return cyclesPerSample + (excessCycles - Math.round(excessCycles)) / samples;
}

/** The frequency at which the last `count` blocks turn, each against the block that lies `samples` before it. */
export function turnOf(filter: Demodulator, values: Float64Array, samples: number, count: number): number {
  let real = 0;
  let imaginary = 0;
  for (let back = 0; back < count * filter.hop; back += filter.hop) {
    const [newer, older] = [phasorOf(filter, values, back), phasorOf(filter, values, back + samples)];
    real += newer.real * older.real + newer.imaginary * older.imaginary || 0;
    imaginary += newer.imaginary * older.real - newer.real * older.imaginary || 0;
  }
  return real || imaginary ? frequencyOfTurn(filter, Math.atan2(imaginary, real), samples) : filter.cyclesPerSample;
}

/** A copy with a straight line over each gap, or null if too much is missing. */
export function bridged(values: Float64Array): Float64Array | null {
  let missing = 0;
  for (let index = 0; index < values.length; index++) if (Number.isNaN(values[index])) missing++;
  if (missing === 0 || missing > MAX_BRIDGED_SHARE * values.length) return null;
  const whole = values.slice();
  let last = -1;
  for (let index = 0; index <= values.length; index++) {
    if (Number.isNaN(values[index])) continue;
    const before = values[last] ?? values[index];
    const after = values[index] ?? before;
    for (let at = last + 1; at < index; at++) whole[at] = before + ((after - before) * (at - last)) / (index - last);
    last = index;
  }
  return whole;
}
