/** Refines poles with an extended Kalman filter, whose state holds a rotating, decaying phasor and a pole for each. */

import { dot } from "../statistics";
import type { Pole } from "./damped-sinusoids";

/**
 * The initial standard deviations: of a phasor, as a multiple of the series' RMS, and of a pole's frequency and growth,
 * in cycles and nepers over the whole series.
 */
const PRIOR = { phasor: 2, cycles: 0.25, nepers: 3 };
/**
 * The noise, as a share of the series' RMS. A guess that is too high only slows the filter, but a low one makes it
 * diverge.
 */
const NOISE_SHARE = 0.3;
const STATES = 4;

/** `series` has no trend. */
export function kalmanPoles(series: Float64Array, guesses: Pole[]): Pole[] {
  const size = STATES * guesses.length;
  const meanSquare = dot(series, series) / series.length;
  const state = new Float64Array(
    guesses.flatMap(({ radPerSample, growthPerSample }) => [0, 0, radPerSample, growthPerSample]),
  );
  const phasorVariance = PRIOR.phasor ** 2 * meanSquare;
  const poleVariances = [2 * Math.PI * PRIOR.cycles, PRIOR.nepers].map((total) => (total / series.length) ** 2);
  const variances = [phasorVariance, phasorVariance, ...poleVariances];
  const covariance = new Float64Array(size * size);
  for (let row = 0; row < size; row++) covariance[row * size + row] = variances[row % STATES];

  const gain = new Float64Array(size);
  for (const measured of series) {
    let surprise = measured;
    let variance = NOISE_SHARE ** 2 * meanSquare;
    gain.fill(0);
    for (let at = 0; at < size; at += STATES) {
      surprise -= state[at];
      for (let row = 0; row < size; row++) gain[row] += covariance[row * size + at];
    }
    for (let at = 0; at < size; at += STATES) variance += gain[at];
    for (let row = 0; row < size; row++) {
      state[row] += (gain[row] * surprise) / variance;
      for (let column = 0; column < size; column++)
        covariance[row * size + column] -= (gain[row] * gain[column]) / variance;
    }
    for (let at = 0; at < size; at += STATES) advance(state, covariance, at);
  }
  return guesses.map((_, mode) => ({
    radPerSample: state[STATES * mode + 2],
    growthPerSample: state[STATES * mode + 3],
  }));
}

/**
 * Advances one phasor by a sample, and multiplies the covariance by the Jacobian from the left and then from the right.
 */
function advance(state: Float64Array, covariance: Float64Array, at: number): void {
  const size = state.length;
  const growth = Math.exp(state[at + 3]);
  const cosine = growth * Math.cos(state[at + 2]);
  const sine = growth * Math.sin(state[at + 2]);
  const real = cosine * state[at] - sine * state[at + 1];
  const imaginary = sine * state[at] + cosine * state[at + 1];
  state[at] = real;
  state[at + 1] = imaginary;
  for (let line = 0; line < 2 * size; line++) {
    const first = line < size ? at * size + line : (line - size) * size + at;
    const stride = line < size ? size : 1;
    const a = covariance[first];
    const b = covariance[first + stride];
    const byTurn = covariance[first + 2 * stride];
    const byGrowth = covariance[first + 3 * stride];
    covariance[first] = cosine * a - sine * b - imaginary * byTurn + real * byGrowth;
    covariance[first + stride] = sine * a + cosine * b + real * byTurn + imaginary * byGrowth;
  }
}
