/** The modal band is modelled in overlapping parts, since one model of the whole would need too long a past. */
import { type Sideband, sideband } from "../../../numerics/spectral/sideband";
import { ANALYSIS_RATE_HZ, type Channel, SLOW_BAND_SHARE } from "../../signals/channel";
import { MODAL_BAND_HZ } from "../estimate";

export interface Band {
  filter: Sideband;
  /** What the filter takes from each frequency, and the time between the samples that it leaves. */
  shiftHz: number;
  stepS: number;
  /** The modes from here to there are this band's own. The rest of its width holds their neighbours. */
  fromHz: number;
  toHz: number;
}

/** A mode this near to a border is taken from both bands, so that it cannot fall between them. */
const BORDER_SHARE = 0.04;

/** The first two are for rows of one in two seconds and one a second, which do not fill the others. */
export const BANDS: Band[] = [
  { shiftHz: 0, step: 20, fromHz: MODAL_BAND_HZ.low, toHz: 0.2 },
  { shiftHz: 0, step: 10, fromHz: MODAL_BAND_HZ.low, toHz: 0.4 },
  { shiftHz: 0, step: 6, fromHz: MODAL_BAND_HZ.low, toHz: 0.52 },
  { shiftHz: 0.2, step: 5, fromHz: 0.52, toHz: 0.97 },
  { shiftHz: 0.65, step: 4, fromHz: 0.97, toHz: 1.55 },
  { shiftHz: 1.25, step: 4, fromHz: 1.55, toHz: 2.1 },
  { shiftHz: 1.8, step: 4, fromHz: 2.1, toHz: MODAL_BAND_HZ.high },
].map(({ step, ...band }) => ({
  ...band,
  filter: sideband(band.shiftHz / ANALYSIS_RATE_HZ, step),
  stepS: step / ANALYSIS_RATE_HZ,
}));

/** How far inside the band's own range a frequency lies, as a share. It is negative outside. */
export function depthIn({ fromHz, toHz }: Band, frequencyHz: number): number {
  return Math.min(frequencyHz / fromHz - 1, 1 - frequencyHz / toHz);
}

export function isInReach(band: Band, frequencyHz: number): boolean {
  return depthIn(band, frequencyHz) > -BORDER_SHARE;
}

/**
 * A model takes the cliff at the end of a slow channel's spectrum for a mode, so a channel must fill its band. Of the
 * bands that start at zero, it goes to the widest that it fills.
 */
export function takes(band: Band, { highestHz = Number.POSITIVE_INFINITY }: Channel): boolean {
  const isFilled = ({ shiftHz, stepS }: Band): boolean => highestHz >= 0.99 * (shiftHz + SLOW_BAND_SHARE / stepS);
  return band.shiftHz > 0 ? isFilled(band) : band === BANDS.findLast((other) => other.shiftHz === 0 && isFilled(other));
}
