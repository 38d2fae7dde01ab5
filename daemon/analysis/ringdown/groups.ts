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
/**
 * Within about this of zero, two dampings are compared by their difference. Beyond it they are compared by their ratio.
 */
const DAMPING_KNEE_PCT = 1;
/** Nearer to zero than this, the sign of a steady oscillation's damping is due to chance. */
const GROWING_BELOW_PCT = -0.1;
const BORDER_POINTS = 0.25;
/**
 * The distance between growing and decaying modes. It exceeds any sum of other distances, or one growing machine would
 * be lost between two large groups of stable ones.
 */
const GROWTH_DISTANCE = 1e5;
/** Fits of one mode in different channels scatter by up to this. */
const ALIKE = { frequencyShare: 0.05, dampingPoints: 0.5, dampingShare: 0.25 };

/**
 * Bounds the computing time and the size of the record at a site with hundreds of lines. The least clear channels are
 * left out.
 */
const MAX_COMMON_FIT_MEMBERS = 64;
/** A mode belongs to a channel if it has at least this share of the channel's energy around that frequency. */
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
 * The coordinates for clustering. Their scales are fixed, because dividing by the members' spread would make a feature
 * that is all noise count as much as one that separates them. Frequency and damping are both compared as ratios, so
 * that 1% against 4% outweighs 10% against 15%.
 */
export function featuresOf(modes: ModeFigures[]): number[][] {
  const growing = modes.filter((mode) => mode.dampingPct < GROWING_BELOW_PCT);
  return modes.map((mode) => {
    // Channels that share a mode on the border between growth and decay must all fall on the same side.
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

/** How long a steady oscillation at the mode's peak amplitude would take to reach the same energy. */
function effectiveSpanS({ frequencyHz, dampingPct, spanS }: Estimate): number {
  const energyDecayPerS = (4 * Math.PI * frequencyHz * Math.abs(dampingPct)) / 100;
  return energyDecayPerS > 0 ? -Math.expm1(-energyDecayPerS * spanS) / energyDecayPerS : spanS;
}
