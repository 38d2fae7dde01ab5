import { polarLikeness } from "../../numerics/complex";
import { CHANNEL_KINDS, type Channel, type Window } from "../signals/channel";
import type { AmbientWindow } from "./spectrum-bank";

/** Electromechanical modes lie between 0.1 and 2.5 Hz. The margin keeps a mode at the edge from coming and going. */
export const MODAL_BAND_HZ = { low: 0.09, high: 2.6 };
/** Beyond this a pole is gone within a cycle: it describes a transient or the background, not an oscillation. */
export const MAX_DAMPING_PCT = 30;

/**
 * A mode is compared with the rest of the signal in a band this wide, so that noise far from its frequency does not
 * count.
 */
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
  /** From 0 to 1: the mode's share of the channel's energy around this frequency. */
  clarity: number;
  /**
   * The same share for this pole alone, without the nearby poles that help to describe an oscillation that starts,
   * stops or beats.
   */
  purity: number;
}

export interface Estimate {
  frequencyHz: number;
  /** NaN from a method that gives none. */
  dampingPct: number;
  /** The 90% interval, from methods that have one. */
  dampingInterval: { lowPct: number; highPct: number } | null;
  /** The scale is arbitrary, but is the same for all the estimates from one window. */
  energy: number;
  /** The height of its spectral peak over the background, from methods that see one. */
  prominence: number | null;
  /** The seconds of data behind it. */
  spanS: number;
  sightings: Sighting[];
  /** The names of the channels that voted for it, from a method that analyses each channel alone. */
  voters?: string[];
}

/**
 * The 90% interval of a damping that was measured from ambient data. Its scatter grows with the square root of the
 * damping, so the interval is even on that root, and reaches further up than down.
 */
export function intervalAround(dampingPct: number, sdPct: number): NonNullable<Estimate["dampingInterval"]> {
  const margin = (SDS_FOR_90_PCT * sdPct) / (2 * Math.sqrt(Math.max(dampingPct, sdPct)));
  const root = Math.sqrt(dampingPct);
  return { lowPct: Math.max(0, root - margin) ** 2, highPct: (root + margin) ** 2 };
}

/** Below this likeness, two shapes are those of different modes. */
export const MIN_SHAPE_LIKENESS = 0.7;

/** Whether each estimate lies within the other's half-power band, and their shapes are alike. */
export function isOneMode(a: Estimate, b: Estimate): boolean {
  const apartPct = 100 * Math.abs(Math.log(a.frequencyHz / b.frequencyHz));
  return apartPct < Math.max(1, Math.min(a.dampingPct, b.dampingPct)) && shapeLikeness(a, b) >= MIN_SHAPE_LIKENESS;
}

/**
 * From 0 to 1, over the first kind in `CHANNEL_KINDS` of which both estimates have several channels. Returns 1 if there
 * is nothing to compare.
 */
function shapeLikeness(a: Pick<Estimate, "sightings">, b: Pick<Estimate, "sightings">): number {
  const others = new Map(b.sightings.map((sighting) => [sighting.channel, sighting]));
  const common = a.sightings.filter(({ channel }) => others.has(channel));
  const kind = CHANNEL_KINDS.find((each) => common.filter(({ channel }) => channel.kind === each).length > 1);
  const own = common.filter(({ channel }) => channel.kind === kind);
  return polarLikeness(new Map(own.map((sighting) => [sighting.channel, sighting])), others);
}

/** Adds to a counter that the method publishes. The default increment is 1. */
export type Count = (name: string, by?: number) => void;

interface Method<Basis, Input> {
  basis: Basis;
  windowS: number;
  everyS: number;
  needs: { channels: number; seconds: number };
  estimate(window: Input, count?: Count): Estimate[];
  /** Only for a method that can also measure the ringdown after a disturbance. */
  estimateRingdown?(window: Window, count?: Count): Estimate[];
}

/**
 * An "oscillation" method measures an oscillation that is under way, and is believed only when one is.
 * A "shape" method gives no damping, and whatever it finds is listed.
 */
export type ShortWindowEstimator = Method<"oscillation" | "shape", Window>;

/** Reads modes from the grid's noise, and gets windows with disturbances blanked out. */
export type AmbientEstimator = Method<"ambient", AmbientWindow>;

export type Estimator = ShortWindowEstimator | AmbientEstimator;
