/** An estimate in the form that the tracker and the alarms use: with a time, and on the channel that shows it best. */

import { DEGREES_PER_RAD, wrapAngle } from "../../../drivers/samples/layout";
import { type Polar, polarLikeness } from "../../numerics/complex";
import type { Estimate, Sighting } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import type { Channel } from "../signals/channel";

/** A "line" is a narrow ambient peak that is not shown to be a mode of the grid, such as a cycling load. */
export type Basis = "ambient" | "line" | "oscillation" | "envelope" | "shape" | "forced" | "ringdown";
export type Nature = "natural" | "forced" | "undetermined";

export interface ShapeEntry {
  channel: string;
  magnitude: number;
  angleDeg: number;
}

export interface Observation extends Omit<Estimate, "sightings"> {
  time: number;
  /** Null for the detector's own measurement. */
  method: string | null;
  basis: Basis;
  nature: Nature;
  /** Only a forced line has harmonics. */
  harmonicsHz?: number[];
  /** When the grid changed, for an ambient estimate that uses only the data since then. */
  changedAt?: number | null;
  /** Of the detector's oscillation that it measures, if any. */
  oscillationId?: number;
  /** Of the catalogued mode that it measures, if any. */
  catalogueKey?: number;
  channel: Channel;
  amplitude: number;
  shape: ShapeEntry[];
}

/** A peak narrower than this is a spectral line, most likely forced. Its width says nothing about the grid's damping. */
export const FORCED_BELOW_PCT = 0.5;

type Origin = Pick<Observation, "time" | "method" | "basis" | "nature">;

/** Limits the size of the records at a site with hundreds of lines. The smallest entries are dropped. */
const MAX_SHAPE_ENTRIES = 64;

/** Makes an observation of each estimate that some channel shows clearly. */
export function observationsOf(estimates: Estimate[], origin: Origin): Observation[] {
  return estimates.flatMap((estimate) => {
    const [lead] = leadingSightings(estimate);
    return lead ? observationOf(estimate, lead, origin) : [];
  });
}

export function observationOf({ sightings, ...estimate }: Estimate, lead: Sighting, origin: Origin): Observation {
  return { ...estimate, ...origin, channel: lead.channel, amplitude: lead.amplitude, shape: shapeOf(sightings, lead) };
}

/**
 * The shape is relative to the leading channel. It covers only channels of the same unit, because megawatts and
 * kilovolts have no ratio.
 */
export function shapeOf(sightings: Sighting[], lead: Sighting): ShapeEntry[] {
  return sightings
    .filter(({ channel }) => channel.kind === lead.channel.kind && channel.unit === lead.channel.unit)
    .filter(({ channel }) => channel.skewS === lead.channel.skewS)
    .sort((a, b) => b.amplitude - a.amplitude)
    .slice(0, MAX_SHAPE_ENTRIES)
    .map(({ channel, amplitude, angleRad }) => ({
      channel: channel.name,
      magnitude: amplitude / lead.amplitude,
      angleDeg: wrapAngle(angleRad - lead.angleRad) * DEGREES_PER_RAD,
    }));
}

/** From 0 to 1, over the channels that both shapes hold. It is 1 if there is nothing to compare. */
export function likenessOfShapes(a: ShapeEntry[], b: ShapeEntry[]): number {
  return polarLikeness(polarsOf(a), polarsOf(b));
}

/** A cache, because the tracker compares the same few dozen shapes with each other at every update. */
const polarsByShape = new WeakMap<ShapeEntry[], Map<string, Polar>>();

function polarsOf(shape: ShapeEntry[]): Map<string, Polar> {
  const known = polarsByShape.get(shape);
  if (known) return known;
  const polars = new Map(
    shape.map(({ channel, magnitude, angleDeg }) => [
      channel,
      { amplitude: magnitude, angleRad: angleDeg / DEGREES_PER_RAD },
    ]),
  );
  polarsByShape.set(shape, polars);
  return polars;
}
