import type { Estimate, Sighting } from "../estimators/estimate";
import { maxBy, rms } from "../numerics/statistics";
import { envelopeOf, type ReadBack } from "./envelope";
import { type Floors, floorOf } from "./floors";
import { leadingSightings } from "./observation";

/** An estimate from a long window, and what has become of it lately. */
export interface AmbientMode {
  estimate: Estimate;
  lead: Sighting;
  /** False for a burst that is over but still fills the window. */
  present: boolean;
  /** The channel, if any, where it passes the floor both over the window and lately. */
  overFloor: Sighting | null;
}

/** Long enough to ride through the fades of a lightly damped mode. */
const LATELY_S = 60;
const MIN_PRESENT_SHARE = 0.5;

export function assessAmbient(estimate: Estimate, read: ReadBack, floors: Floors): AmbientMode | null {
  const leads = leadingSightings(estimate);
  const clearest = maxBy(leads, (sighting) => sighting.clarity);
  if (!clearest) return null;
  const lately = ({ channel }: Sighting): number => {
    const { amplitudes } = envelopeOf(read(channel, LATELY_S), estimate.frequencyHz);
    return rms(amplitudes.filter((amplitude) => !Number.isNaN(amplitude)));
  };
  const passesFloor = (lead: Sighting): boolean =>
    Math.min(lead.amplitude, lately(lead)) >= floorOf(lead.channel, read(lead.channel, LATELY_S), floors);
  const present = lately(clearest) >= MIN_PRESENT_SHARE * clearest.amplitude;
  return { estimate, lead: leads[0], present, overFloor: (present && leads.find(passesFloor)) || null };
}
