/** Groups channels by their least damped modes: the second step of Papadopoulos et al. */

import { kMedoids } from "../../numerics/clustering/k-medoids";
import { maxBy } from "../../numerics/statistics";
import type { Estimate } from "../estimators/estimate";
import { energyFilter } from "../modes/energy-filter";

export type ModeFigures = Pick<Estimate, "frequencyHz" | "dampingPct">;

/** A channel, by name, with its least damped mode. */
export interface Member extends ModeFigures {
  channel: string;
}

/** The figures are the medoid's. */
export interface Group extends ModeFigures {
  channels: string[];
  medoid: string;
  /** False if another group has much the same mode, so that the border between the two means nothing. */
  distinct: boolean;
}

export const DEFAULT_GROUP_COUNT = 2;
/** Damping counts by its difference within about this of zero, and by its ratio beyond. */
const DAMPING_KNEE_PCT = 1;
/** Nearer to zero than this, the sign of a steady swing's damping is chance. */
const GROWING_BELOW_PCT = -0.1;
const BORDER_POINTS = 0.25;
/** More than any sum of other distances. Otherwise one growing machine is lost among two large, stable families. */
const GROWTH_DISTANCE = 1e5;
/** Fits of one mode in different channels scatter by up to this. */
const ALIKE = { frequencyShare: 0.05, dampingPoints: 0.5, dampingShare: 0.25 };

/** Bounds the time and the record of a site with hundreds of lines. The least clear channels go. */
const MAX_COMMON_FIT_MEMBERS = 64;
/** A mode belongs to a channel if it is at least this much of what the channel does around that frequency. */
export const MIN_MEMBER_CLARITY = 0.8;

/** Least damped first. No groups for fewer members than `count`. */
export function groupsOf(members: Member[], count: number): Group[] {
  return kMedoids(featuresOf(members), count)
    .map((cluster) => {
      const { channel, frequencyHz, dampingPct } = members[cluster.medoid];
      return { channels: cluster.members.map((at) => members[at].channel), medoid: channel, frequencyHz, dampingPct };
    })
    .sort((a, b) => a.dampingPct - b.dampingPct || a.frequencyHz - b.frequencyHz)
    .map((group, _, all) => ({ ...group, distinct: all.every((other) => other === group || !areAlike(group, other)) }));
}

/**
 * The scales are fixed, since dividing by the members' spread would make a feature that is all noise count as much as
 * one that parts them. Both are ratios, so that 1% against 4% outweighs 10% against 15%.
 */
export function featuresOf(modes: ModeFigures[]): number[][] {
  const growing = modes.filter((mode) => mode.dampingPct < GROWING_BELOW_PCT);
  return modes.map((mode) => {
    // The border must not run through the channels that share one mode which lies on it.
    const grows = growing.some(
      (other) => isSameFrequency(mode, other) && mode.dampingPct < other.dampingPct + BORDER_POINTS,
    );
    return [Math.log(mode.frequencyHz), Math.asinh(mode.dampingPct / DAMPING_KNEE_PCT), grows ? GROWTH_DISTANCE : 0];
  });
}

export function isSameFrequency(a: { frequencyHz: number }, b: { frequencyHz: number }): boolean {
  return Math.abs(Math.log(a.frequencyHz / b.frequencyHz)) < ALIKE.frequencyShare;
}

export function areAlike(a: ModeFigures, b: ModeFigures): boolean {
  const largerPct = Math.max(Math.abs(a.dampingPct), Math.abs(b.dampingPct));
  return (
    isSameFrequency(a, b) &&
    Math.abs(a.dampingPct - b.dampingPct) < Math.max(ALIKE.dampingPoints, ALIKE.dampingShare * largerPct)
  );
}

export function leastDamped<Found extends ModeFigures>(modes: Found[]): Found | undefined {
  return maxBy(modes, (mode) => -mode.dampingPct);
}

/** Each channel's least damped mode among those of one common fit, which costs no further fit. */
export function membersOfCommonFit(modes: Estimate[]): Member[] {
  const members = (modes[0]?.sightings ?? []).flatMap(({ channel }, position) => {
    const own = modes.map((mode) => ({
      ...mode,
      energy: mode.sightings[position].amplitude ** 2 * effectiveSpanS(mode),
    }));
    const mode = leastDamped(
      energyFilter(own).filter(({ sightings }) => sightings[position].clarity >= MIN_MEMBER_CLARITY),
    );
    if (!mode) return [];
    const { frequencyHz, dampingPct, sightings } = mode;
    return [{ channel: channel.name, frequencyHz, dampingPct, clarity: sightings[position].clarity }];
  });
  const clearest = new Set(members.toSorted((a, b) => b.clarity - a.clarity).slice(0, MAX_COMMON_FIT_MEMBERS));
  return members.filter((member) => clearest.has(member));
}

/** How long a steady swing of its peak amplitude would take to gather the same energy. */
function effectiveSpanS({ frequencyHz, dampingPct, spanS }: Estimate): number {
  const energyDecayPerS = (4 * Math.PI * frequencyHz * Math.abs(dampingPct)) / 100;
  return energyDecayPerS > 0 ? -Math.expm1(-energyDecayPerS * spanS) / energyDecayPerS : spanS;
}
