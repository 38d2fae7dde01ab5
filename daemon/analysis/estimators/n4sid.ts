/** Output-only N4SID over a range of orders. A true pole stays put as the order changes, so DBSCAN finds it (Omtveit). */

import { clustersOf, dbscan, NOISE } from "../../numerics/clustering/dbscan";
import { likeness, meanShape, multiplied } from "../../numerics/complex";
import type { Pole } from "../../numerics/poles/damped-sinusoids";
import { polesOfOrder, type StateSpaceMode, type Subspace } from "../../numerics/poles/subspace";
import { welchVariance } from "../../numerics/spectral/welch";
import { mean, median } from "../../numerics/statistics";
import { clippedDifferences, differenceGain } from "./clipped-differences";
import type { Estimate } from "./estimate";
import { energyOf, MAX_SUBSPACE_ORDER, subspaceEstimator } from "./subspace-method";

const LOWEST_ORDER = 10;
const ORDERS = Array.from({ length: MAX_SUBSPACE_ORDER - LOWEST_ORDER + 1 }, (_, offset) => LOWEST_ORDER + offset);
/** A cluster needs a pole from about half of the orders. */
const MIN_POLES = 5;
/**
 * The thesis uses a radius of 0.5 in the s-plane, which would merge all modes under 0.2 Hz. Here the radius is a share
 * of the pole's frequency, and two poles with unlike shapes stay separate however close they are.
 */
const RADIUS = { shareOfPole: 0.025, unlikeness: 0.15 };
const WELCH_CYCLES = 60;

export const n4sid = subspaceEstimator({
  weighting: "projection",
  innerWindowS: 2.1,
  modesOf: stableModes,
  amplitudeIn: welchAmplitude,
  scatterOverBound: 1.5,
});

function stableModes(subspace: Subspace): StateSpaceMode[] {
  const poles = ORDERS.flatMap((order) => polesOfOrder(subspace, order));
  const options = { coordinatesOf, epsilon: 1, minWeight: MIN_POLES };
  // Shapes can only increase the distance between poles, so none is computed for a pole that is already noise without
  // them.
  const labels = dbscan(poles, { ...options, distance: polesApart });
  const modes = poles.filter((_, index) => labels[index] !== NOISE).map((pole) => pole.mode());
  return clustersOf<StateSpaceMode>(modes, { ...options, distance: modesApart }).map((members) => {
    const shape = meanShape(members.map((member) => member.shape));
    const energy = median(members.map((member) => energyOf(member.shape, member.participation)));
    return {
      growthPerSample: mean(members.map((member) => member.growthPerSample)),
      radPerSample: mean(members.map((member) => member.radPerSample)),
      shape,
      participation: multiplied({ real: shape.real, imaginary: shape.imaginary.map((part) => -part) }, energy / 2, 0),
    };
  });
}

/**
 * A difference of logarithms can exceed the relative difference, but by under 1% within the radius. The factor 0.99
 * keeps it a lower bound.
 */
function coordinatesOf({ radPerSample }: Pole): number[] {
  return [(0.99 * Math.log(radPerSample)) / RADIUS.shareOfPole];
}

function polesApart(a: Pole, b: Pole): number {
  const apart = Math.sqrt((a.growthPerSample - b.growthPerSample) ** 2 + (a.radPerSample - b.radPerSample) ** 2);
  return apart / ((RADIUS.shareOfPole * (a.radPerSample + b.radPerSample)) / 2);
}

function modesApart(a: StateSpaceMode, b: StateSpaceMode): number {
  const apart = polesApart(a, b);
  return apart > 1 ? apart : Math.max(apart, (1 - likeness(a.shape, b.shape)) / RADIUS.unlikeness);
}

/**
 * The amplitude from the power in a band around the peak. The band reaches two half-widths either way, which holds 70%
 * of a resonance's power, plus the taper's own width.
 */
function welchAmplitude(series: Float64Array, rateHz: number, { frequencyHz, dampingPct }: Estimate): number {
  const { values, validCount } = clippedDifferences(series);
  const length = Math.min(values.length, Math.round((WELCH_CYCLES * rateHz) / frequencyHz));
  const halfWidthHz = (Math.max(0, dampingPct) / 100) * frequencyHz;
  const reachHz = 2 * halfWidthHz + (2 * rateHz) / length;
  const inBand = welchVariance(values, length, (frequencyHz - reachHz) / rateHz, (frequencyHz + reachHz) / rateHz);
  const variance = (inBand * values.length) / validCount / ((2 / Math.PI) * Math.atan(reachHz / halfWidthHz));
  return Math.sqrt(2 * variance) / differenceGain(frequencyHz, rateHz);
}
