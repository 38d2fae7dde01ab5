import type { Channel, Window } from "../signals/channel";

/** Electromechanical modes lie between 0.1 and 2.5 Hz. The margin keeps one at the edge from flickering. */
export const MODAL_BAND_HZ = { low: 0.09, high: 2.6 };
/** Beyond this a pole is gone within a cycle: it describes a transient or the background, not an oscillation. */
export const MAX_DAMPING_PCT = 30;

/** A mode is judged against what else goes on in a band this wide, so that noise far from it does not count. */
export const NEIGHBOURHOOD_HZ = 0.6;

export const SDS_FOR_90_PCT = 1.645;

export function inModalBand(frequencyHz: number): boolean {
  return frequencyHz >= MODAL_BAND_HZ.low && frequencyHz <= MODAL_BAND_HZ.high;
}

/** How one channel shows a mode. */
export interface Sighting {
  channel: Channel;
  /** Zero to peak, in the channel's unit. */
  amplitude: number;
  angleRad: number;
  /** From 0 to 1: how much of what the channel does around this frequency is the mode. */
  clarity: number;
  /** The same for this one pole, without close ones that help to describe a swing that starts, stops or beats. */
  purity: number;
}

export interface Estimate {
  frequencyHz: number;
  dampingPct: number;
  /** The 90% interval, from methods that have one. */
  dampingInterval: { lowPct: number; highPct: number } | null;
  /** On any scale that one window's estimates share. */
  energy: number;
  /** The height of its spectral peak over the background, from methods that see one. */
  prominence: number | null;
  /** The seconds of data behind it. */
  spanS: number;
  sightings: Sighting[];
}

/** Whether each lies within the other's half-power band. */
export function isOneMode(a: Estimate, b: Estimate): boolean {
  return 100 * Math.abs(Math.log(a.frequencyHz / b.frequencyHz)) < Math.max(1, Math.min(a.dampingPct, b.dampingPct));
}

export interface Estimator {
  /**
   * A "swing" method measures an oscillation that is under way, and is believed only when one is.
   * An "ambient" method reads modes from the grid's noise, and gets windows with disturbances blanked out.
   */
  basis: "swing" | "ambient";
  windowS: number;
  stepS: number;
  estimate(window: Window): Estimate[];
}
