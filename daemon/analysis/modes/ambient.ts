import { maxBy, rms } from "../../numerics/statistics";
import type { Estimate, Sighting } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import { envelopeOf, type ReadBack } from "../signals/envelope";
import type { Site } from "../signals/site";
import type { Reviewed } from "./ambient-review";
import { forcedLineEstimate, forcedLineSpanS } from "./forced-line-estimate";
import { type ForcedLine, resolutionHz } from "./forced-lines";
import type { Nature } from "./observation";

/** An estimate from a long window, checked against the most recent data. */
export interface AmbientMode {
  estimate: Estimate;
  lead: Sighting;
  /** False for a burst that is over but still fills the window. */
  present: boolean;
}

/** This is long enough to average over the fades of a lightly damped mode. */
const LATELY_S = 60;
const MIN_PRESENT_SHARE = 0.5;
/**
 * A peak narrower than this is a spectral line, most likely forced. Its width says nothing about the grid's damping.
 */
export const FORCED_BELOW_PCT = 0.5;
/**
 * Removing a forced line leaves a remnant if its frequency wanders or it has a faint harmonic. A peak counts as a
 * remnant if it is this narrow, this near to the forced line or a harmonic, and this much smaller.
 */
const REMNANT = { belowPct: 3, nearShare: 0.02, nearResolutions: 3, shareOfForcedLine: 0.5 };

export function assessAmbient(estimate: Estimate, read: ReadBack): AmbientMode | null {
  const leads = leadingSightings(estimate);
  const clearest = maxBy(leads, (sighting) => sighting.clarity);
  if (!clearest) return null;
  const lately = ({ channel }: Sighting): number => {
    const { amplitudes } = envelopeOf(read(channel, LATELY_S), estimate.frequencyHz);
    return rms(amplitudes.filter((amplitude) => !Number.isNaN(amplitude)));
  };
  return { estimate, lead: leads[0], present: lately(clearest) >= MIN_PRESENT_SHARE * clearest.amplitude };
}

/**
 * Forcing gives a spectral line of no width, so a peak whose lower confidence bound shows some width is a natural mode.
 */
export function natureOfAmbient({ dampingInterval, dampingPct, mayBeForced }: Reviewed): Nature {
  const isWide = dampingPct >= FORCED_BELOW_PCT && (dampingInterval?.lowPct ?? dampingPct) >= FORCED_BELOW_PCT / 2;
  return isWide && !mayBeForced ? "natural" : "undetermined";
}

export function isRemnant({ estimate, lead }: AmbientMode, forcedLine: ForcedLine, site: Site): boolean {
  const order = Math.max(1, Math.round(estimate.frequencyHz / forcedLine.frequencyHz));
  const reachHz = REMNANT.nearShare * estimate.frequencyHz + REMNANT.nearResolutions * resolutionHz(forcedLine);
  if (Math.abs(estimate.frequencyHz - order * forcedLine.frequencyHz) > reachHz) return false;
  if (estimate.dampingPct >= (order === 1 ? REMNANT.belowPct : FORCED_BELOW_PCT)) return false;
  const end = site.window(forcedLine.to, forcedLineSpanS(forcedLine), lead.channel);
  return lead.amplitude < REMNANT.shareOfForcedLine * forcedLineEstimate(forcedLine, end).sightings[0].amplitude;
}
