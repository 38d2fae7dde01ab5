/** The tests that every estimate must pass before it counts. */

import { sum } from "../../numerics/statistics";
import type { Estimate } from "../estimators/estimate";

/** Papadopoulos et al. drop modes under 1% of a window's energy as artefacts of the fit. */
const MIN_ENERGY_SHARE = 0.01;
/** Bian et al. take frequencies within 3% for the same mode. */
const SAME_FREQUENCY_SHARE = 0.03;
/** At low frequencies, 3% is finer than a short window can measure. */
const SAME_FREQUENCY_HZ = 0.02;

/** Keeps the estimates with enough energy, strongest first, with `energy` as a share of the total. */
export function energyFilter<Found extends Estimate>(estimates: Found[]): Found[] {
  const total = sum(estimates.map((estimate) => estimate.energy));
  return estimates
    .map((estimate) => ({ ...estimate, energy: estimate.energy / total }))
    .filter((estimate) => estimate.energy >= MIN_ENERGY_SHARE)
    .sort((a, b) => b.energy - a.energy);
}

/** Keeps the estimates that the same method also found in its previous window. */
export function recurring(estimates: Estimate[], previous: Estimate[]): Estimate[] {
  return estimates.filter(({ frequencyHz }) => {
    const toleranceHz = Math.max(SAME_FREQUENCY_HZ, SAME_FREQUENCY_SHARE * frequencyHz);
    // A wide peak's frequency is known only to within its width.
    const halfWidthHz = (earlier: Estimate): number =>
      earlier.dampingInterval ? (earlier.dampingPct / 100) * frequencyHz : 0;
    return previous.some(
      (earlier) => Math.abs(earlier.frequencyHz - frequencyHz) <= Math.max(toleranceHz, halfWidthHz(earlier)),
    );
  });
}
