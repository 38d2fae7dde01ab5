import { maxBy, rms } from "../../numerics/statistics";
import { envelopeOf, type ReadBack } from "../detection/envelope";
import type { Thresholds } from "../detection/thresholds";
import type { Estimate, Sighting } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import type { Site } from "../signals/site";
import type { Reviewed } from "./ambient-review";
import { forcedLineEstimate, forcedLineSpanS } from "./forced-line-estimate";
import { type ForcedLine, resolutionHz } from "./forced-lines";
import type { Nature } from "./observation";

/** An estimate from a long window, and what has become of it lately. */
export interface AmbientMode {
  estimate: Estimate;
  lead: Sighting;
  /** False for a burst that is over but still fills the window. */
  present: boolean;
  /** The channel, if any, where it passes the floor both over the window and lately, and by what factor. */
  overThreshold: (Sighting & { thresholdRatio: number }) | null;
}

/** Long enough to ride through the fades of a lightly damped mode. */
const LATELY_S = 60;
const MIN_PRESENT_SHARE = 0.5;
/** A peak narrower than this is a spectral line, most likely forced. Its width says nothing of the grid's damping. */
export const FORCED_BELOW_PCT = 0.5;
/** What a wandering line leaves behind, or a faint harmonic, is this narrow, this near to it and this much smaller. */
const REMNANT = { belowPct: 3, nearShare: 0.02, nearResolutions: 3, shareOfLine: 0.5 };

export function assessAmbient(estimate: Estimate, read: ReadBack, thresholds: Thresholds): AmbientMode | null {
  const leads = leadingSightings(estimate);
  const clearest = maxBy(leads, (sighting) => sighting.clarity);
  if (!clearest) return null;
  const lately = ({ channel }: Sighting): number => {
    const { amplitudes } = envelopeOf(read(channel, LATELY_S), estimate.frequencyHz);
    return rms(amplitudes.filter((amplitude) => !Number.isNaN(amplitude)));
  };
  const againstThreshold = (lead: Sighting): Sighting & { thresholdRatio: number } => {
    const amplitudeThreshold = thresholds.amplitudeThreshold(
      lead.channel,
      estimate.frequencyHz,
      read(lead.channel, LATELY_S),
    );
    return { ...lead, thresholdRatio: Math.min(lead.amplitude, lately(lead)) / amplitudeThreshold };
  };
  const present = lately(clearest) >= MIN_PRESENT_SHARE * clearest.amplitude;
  const overThreshold = present && leads.map(againstThreshold).find(({ thresholdRatio }) => thresholdRatio >= 1);
  return { estimate, lead: leads[0], present, overThreshold: overThreshold || null };
}

/** Forcing gives a line of no width, so a peak that surely has some is the grid's own. */
export function natureOfAmbient({ dampingInterval, dampingPct, mayBeForced }: Reviewed): Nature {
  const isWide = dampingPct >= FORCED_BELOW_PCT && (dampingInterval?.lowPct ?? dampingPct) >= FORCED_BELOW_PCT / 2;
  return isWide && !mayBeForced ? "natural" : "undetermined";
}

export function isRemnant({ estimate, lead }: AmbientMode, line: ForcedLine, site: Site): boolean {
  const order = Math.max(1, Math.round(estimate.frequencyHz / line.frequencyHz));
  const reachHz = REMNANT.nearShare * estimate.frequencyHz + REMNANT.nearResolutions * resolutionHz(line);
  if (Math.abs(estimate.frequencyHz - order * line.frequencyHz) > reachHz) return false;
  if (estimate.dampingPct >= (order === 1 ? REMNANT.belowPct : FORCED_BELOW_PCT)) return false;
  const end = site.window(line.to, forcedLineSpanS(line), lead.channel);
  return lead.amplitude < REMNANT.shareOfLine * forcedLineEstimate(line, end).sightings[0].amplitude;
}
