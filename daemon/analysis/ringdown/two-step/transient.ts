/**
 * Detects a fault at the start of a window. R² misses it, because it fits as heavily damped poles, which count as
 * drift.
 */

import type { Pole } from "../../../numerics/poles/damped-sinusoids";
import { mean } from "../../../numerics/statistics";
import type { Estimate } from "../../estimators/estimate";
import type { Window } from "../../signals/channel";

/** The first part of the window, which reaches about as far as the latest start that is tried. */
const HEAD_S = 3;

/**
 * The share of the signals' curvature that the modes leave unexplained in the first seconds, beyond what they leave
 * later. Drift has little curvature, and noise has as much at one end as at the other.
 */
export function transientShare({ channels, series, rateHz }: Window, modes: Estimate[]): number {
  const shares = (modes[0]?.sightings ?? []).map(({ channel }, position) => {
    const values = series[channels.indexOf(channel)];
    const left = values.slice();
    for (const { frequencyHz, dampingPct, sightings } of modes) {
      const { amplitude, angleRad } = sightings[position];
      const radPerSample = (2 * Math.PI * frequencyHz) / rateHz;
      const growthPerSample = (-radPerSample * dampingPct) / Math.sqrt(100 ** 2 - dampingPct ** 2);
      subtractWave(left, amplitude, angleRad, { growthPerSample, radPerSample });
    }
    const headCount = HEAD_S * rateHz;
    const [count, tailCount] = [values.length - 2, Math.max(0, values.length - 2 - headCount)];
    const [head, tail] = [curvatureEnergy(left, 0, count - tailCount), curvatureEnergy(left, headCount, count)];
    return (head - (tail * (count - tailCount)) / tailCount) / curvatureEnergy(values, 0, count) || 0;
  });
  return mean(shares) || 0;
}

/** The amplitude is that at whichever end it is larger. A mode's damping is bounded, so the other end cannot underflow. */
function subtractWave(values: Float64Array, amplitude: number, angleRad: number, pole: Pole): void {
  const { growthPerSample, radPerSample } = pole;
  const first = amplitude * Math.exp(-Math.max(0, growthPerSample) * (values.length - 1));
  const turnCosine = Math.exp(growthPerSample) * Math.cos(radPerSample);
  const turnSine = Math.exp(growthPerSample) * Math.sin(radPerSample);
  let cosine = first * Math.cos(angleRad);
  let sine = first * Math.sin(angleRad);
  for (let at = 0; at < values.length; at++) {
    values[at] -= cosine;
    const turned = cosine * turnCosine - sine * turnSine;
    sine = sine * turnCosine + cosine * turnSine;
    cosine = turned;
  }
}

/** The sum of the squares of the second differences that start from `first` up to `end`. */
function curvatureEnergy(values: Float64Array, first: number, end: number): number {
  let energy = 0;
  for (let at = first; at < end; at++) energy += (values[at + 2] - values[at + 1] - (values[at + 1] - values[at])) ** 2;
  return energy;
}
