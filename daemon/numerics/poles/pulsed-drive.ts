/**
 * Finds a drive that comes in regular pulses. Its spectrum is a row of humps, and each hump passes for a pole. But a hump
 * forgets its phase from one pulse to the next, and a true pole rings on.
 */
import type { ComplexVector } from "../complex";
import { powerOf, spectrumOf } from "../spectral/fourier";
import { dot, validMean } from "../statistics";
import type { Pole } from "./damped-sinusoids";

/** Each bin of a steady drive's periodogram exceeds this many times the mean with a probability of 3 in 10 million. */
const MIN_HEIGHT = 15;
/** The pulses' rate has harmonics, and one of them may be somewhat higher than the fundamental. */
const FUNDAMENTAL_SHARE = 0.5;

/**
 * The period, in samples and up to `maxPeriod`, with which the size of the pole's errors of prediction rises and falls.
 * Null if the drive is steady. NaN marks a missing sample.
 */
export function pulsePeriod({ real, imaginary }: ComplexVector, pole: Pole, maxPeriod: number): number | null {
  const radius = Math.exp(pole.growthPerSample);
  const [cosine, sine] = [radius * Math.cos(pole.radPerSample), radius * Math.sin(pole.radPerSample)];
  const errors = new Float64Array(Math.max(0, real.length - 1));
  for (let at = 0; at < errors.length; at++)
    errors[at] =
      (real[at + 1] - cosine * real[at] + sine * imaginary[at]) ** 2 +
      (imaginary[at + 1] - cosine * imaginary[at] - sine * real[at]) ** 2;
  const mean = validMean(errors);
  for (let at = 0; at < errors.length; at++) errors[at] = errors[at] - mean || 0;
  const meanPower = dot(errors, errors);
  const { size, bins, spare } = spectrumOf(errors, 2 * errors.length);
  const first = Math.ceil(size / maxPeriod);
  const heights = powerOf(bins, spare.subarray(0, bins.length / 2)).subarray(first);
  let highest = 0;
  for (let bin = 0; bin < heights.length; bin++) highest = Math.max(highest, heights[bin]);
  if (!(highest > MIN_HEIGHT * meanPower)) return null;
  return size / (first + heights.findIndex((height) => height >= FUNDAMENTAL_SHARE * highest));
}

/**
 * How alike the series still is after `periods` pulses, in standard deviations of a series that forgets its phase with
 * each pulse.
 */
export function ringingSds({ real, imaginary }: ComplexVector, period: number, periods: number): number {
  const lag = Math.round(period * periods);
  let inPhase = 0;
  let quadrature = 0;
  let power = 0;
  let count = 0;
  for (let at = lag; at < real.length; at++) {
    const a = real[at - lag];
    const b = imaginary[at - lag];
    const c = real[at];
    const d = imaginary[at];
    const both = a * a + b * b + c * c + d * d;
    if (Number.isNaN(both)) continue;
    inPhase += c * a + d * b;
    quadrature += d * a - c * b;
    power += both / 2;
    count++;
  }
  return (Math.hypot(inPhase, quadrature) / power) * Math.sqrt(count / period) || 0;
}
