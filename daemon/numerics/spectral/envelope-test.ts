/**
 * Tells a resonance from a spectral line of the same width. Noise makes a resonance swell and fade, so that its envelope
 * has Rayleigh's distribution. A line keeps its size however its phase wanders, and its envelope has Rice's.
 */
import type { ComplexVector } from "../complex";

/**
 * For a line with K times the power of the noise under it, 1 / spread is about `ofNoise` + 2 K. The spread's logarithm
 * scatters by `scatter` over the root of the record's length in time constants of that noise, and reads low by
 * `shortfall` over that length. The tests check these figures by simulation.
 */
const RICE = { ofNoise: 7.6, scatter: 1.45, shortfall: 3 };

/**
 * The envelope's variance over its squared mean. Each sample is weighted by its power, so that a line which is switched
 * on and off does not pass for one that fades. NaN marks a missing sample.
 */
export function envelopeSpread({ real, imaginary }: ComplexVector, first = 0): number {
  let second = 0;
  let third = 0;
  let fourth = 0;
  for (let sample = first; sample < real.length; sample++) {
    const power = real[sample] ** 2 + imaginary[sample] ** 2 || 0;
    second += power;
    third += power * Math.sqrt(power);
    fourth += power * power;
  }
  return (fourth * second) / third ** 2 - 1;
}

/** The share of the envelope's variance that a straight line explains, with the same weights as in `envelopeSpread`. */
export function trendShare({ real, imaginary }: ComplexVector, first = 0): number {
  const sums = { weight: 0, time: 0, size: 0, times: 0, sizes: 0, product: 0 };
  for (let sample = first; sample < real.length; sample++) {
    const power = real[sample] ** 2 + imaginary[sample] ** 2 || 0;
    const size = Math.sqrt(power);
    sums.weight += power;
    sums.time += power * sample;
    sums.size += power * size;
    sums.times += power * sample * sample;
    sums.sizes += power * power;
    sums.product += power * sample * size;
  }
  const { weight, time, size, times, sizes, product } = sums;
  return (weight * product - time * size) ** 2 / ((weight * times - time ** 2) * (weight * sizes - size ** 2));
}

/**
 * By how many standard deviations the spread exceeds that of a line with `lineOverNoise` times the power of the noise
 * under it. `timeConstants` is the record's length over the time in which that noise forgets its phase. A spread
 * above that of plain noise comes from bursts, and counts for no more than noise's.
 */
export function sdsOverLine(spread: number, lineOverNoise: number, timeConstants: number): number {
  const expected = 1 / ((RICE.ofNoise + 2 * lineOverNoise) * (1 + RICE.shortfall / timeConstants));
  return (Math.log(Math.min(spread, 1 / RICE.ofNoise) / expected) * Math.sqrt(timeConstants)) / RICE.scatter;
}
