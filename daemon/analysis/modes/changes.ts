/** An estimate from a long window is wrong if the grid changed within it, so each mode's latest change is dated. */
import type { FollowedMode } from "../estimators/ffdd/ffdd";
import { HISTORY_S } from "../signals/history";
import { type Entry, untestedEnvelope } from "./catalogue";

/** A steady grid seldom passes `toFind`. The date of a change that has been found needs only `toRedate`. */
const SIGNIFICANCE = { toFind: 26, toRedate: 14 };
const MIN_SIDE_S = 40;
/** A change is first dated roughly, from the little data that follows it. Within this time it is dated again. */
const REDATING_S = 150;
/** A change cannot be dated more closely than this. */
const SAME_DATE_S = 10;

export function noteChange(entry: Entry, { coordinate }: FollowedMode, time: number): void {
  const { change } = entry;
  const knownAt = change?.time ?? Number.NEGATIVE_INFINITY;
  const next = coordinate.changeSince(Math.max(knownAt, coordinate.learned.learnedFrom), MIN_SIDE_S);
  const hasNext = next !== null && next.significance >= SIGNIFICANCE.toFind;
  if (change && time - change.foundAt <= REDATING_S) {
    const again = hasNext ? next : coordinate.changeSince(change.foundAt - 2 * REDATING_S, MIN_SIDE_S);
    if (again && again.significance >= SIGNIFICANCE.toRedate) change.time = again.time;
  } else if (hasNext) {
    const formerDampingPct = next.time - knownAt >= HISTORY_S ? next.formerDampingPct : null;
    entry.change = { time: next.time, foundAt: time, formerDampingPct };
    entry.envelope = untestedEnvelope();
    entry.trial &&= { ...entry.trial, pairs: null };
  }
}

/** A filter that was learned across a change fits neither side of it. */
export function isLearnedAcrossChange({ change }: Entry, { coordinate: { learned } }: FollowedMode): boolean {
  return change !== null && learned.learnedFrom < change.time - SAME_DATE_S;
}
