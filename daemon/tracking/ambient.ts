import type { Estimate, Sighting } from "../estimators/estimate";
import { maxBy, rms } from "../numerics/statistics";
import type { Site } from "../signals/site";
import { envelopeOf, type ReadBack } from "./envelope";
import { lineEstimate, lineSpanS } from "./line-estimate";
import { type Line, resolutionHz } from "./lines";
import { leadingSightings, type Nature } from "./observation";
import type { Reviewed } from "./second-look";
import type { Thresholds } from "./thresholds";

/** An estimate from a long window, and what has become of it lately. */
export interface AmbientMode {
  estimate: Estimate;
  lead: Sighting;
  /** False for a burst that is over but still fills the window. */
  present: boolean;
  /** The channel, if any, where it passes the floor both over the window and lately, and by what factor. */
  overFloor: (Sighting & { overFloors: number }) | null;
}

/** Long enough to ride through the fades of a lightly damped mode. */
const LATELY_S = 60;
const MIN_PRESENT_SHARE = 0.5;
/** A peak narrower than this is a spectral line, most likely forced. Its width says nothing of the grid's damping. */
export const LINE_BELOW_PCT = 0.5;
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
  const againstFloor = (lead: Sighting): Sighting & { overFloors: number } => {
    const floor = thresholds.floor(lead.channel, estimate.frequencyHz, read(lead.channel, LATELY_S));
    return { ...lead, overFloors: Math.min(lead.amplitude, lately(lead)) / floor };
  };
  const present = lately(clearest) >= MIN_PRESENT_SHARE * clearest.amplitude;
  const overFloor = present && leads.map(againstFloor).find(({ overFloors }) => overFloors >= 1);
  return { estimate, lead: leads[0], present, overFloor: overFloor || null };
}

/** Forcing gives a line of no width, so a peak that surely has some is the grid's own. */
export function natureOfAmbient({ dampingInterval, dampingPct, mayBeLine }: Reviewed): Nature {
  const isWide = dampingPct >= LINE_BELOW_PCT && (dampingInterval?.lowPct ?? dampingPct) >= LINE_BELOW_PCT / 2;
  return isWide && !mayBeLine ? "natural" : "undetermined";
}

export function isRemnant({ estimate, lead }: AmbientMode, line: Line, site: Site): boolean {
  const order = Math.max(1, Math.round(estimate.frequencyHz / line.frequencyHz));
  const reachHz = REMNANT.nearShare * estimate.frequencyHz + REMNANT.nearResolutions * resolutionHz(line);
  if (Math.abs(estimate.frequencyHz - order * line.frequencyHz) > reachHz) return false;
  if (estimate.dampingPct >= (order === 1 ? REMNANT.belowPct : LINE_BELOW_PCT)) return false;
  const end = site.window(line.to, lineSpanS(line), lead.channel);
  return lead.amplitude < REMNANT.shareOfLine * lineEstimate(line, end).sightings[0].amplitude;
}
