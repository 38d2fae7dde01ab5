/** A fault at the start of a window fits as heavily damped poles, which R² takes for drift. This sees it all the same. */
import type { Estimate } from "../../estimators/estimate";
import { differences, dot, mean } from "../../numerics/statistics";
import type { Window } from "../../signals/channel";

/** As far in as the latest start that is tried. */
const HEAD_S = 3;

/**
 * The share of the signals' curvature that the modes leave unexplained in the first seconds, beyond what they leave
 * later. Drift has little curvature, and noise has as much at one end as at the other.
 */
export function transientShare({ channels, series, rateHz }: Window, modes: Estimate[]): number {
  const curvatureOf = (values: Float64Array): Float64Array => differences(differences(values));
  const shares = (modes[0]?.sightings ?? []).map(({ channel }, position) => {
    const values = series[channels.indexOf(channel)];
    const left = values.slice();
    for (const { frequencyHz, dampingPct, sightings } of modes) {
      const { amplitude, angleRad } = sightings[position];
      const radPerSample = (2 * Math.PI * frequencyHz) / rateHz;
      const growthPerSample = (-radPerSample * dampingPct) / Math.sqrt(100 ** 2 - dampingPct ** 2);
      const peakAt = growthPerSample > 0 ? left.length - 1 : 0;
      for (let at = 0; at < left.length; at++)
        left[at] -= amplitude * Math.exp(growthPerSample * (at - peakAt)) * Math.cos(radPerSample * at + angleRad);
    }
    const [whole, unexplained] = [curvatureOf(values), curvatureOf(left)];
    const [head, tail] = [unexplained.subarray(0, HEAD_S * rateHz), unexplained.subarray(HEAD_S * rateHz)];
    return (dot(head, head) - (dot(tail, tail) * head.length) / tail.length) / dot(whole, whole) || 0;
  });
  return mean(shares) || 0;
}
