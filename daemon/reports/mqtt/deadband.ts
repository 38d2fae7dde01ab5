/** Decides when the list of modes has changed enough to be published again. */
import { DEFAULT_DAMPING_LIMITS } from "../../analysis/detection/amplitude-thresholds";
import type { Mode } from "../records";

/**
 * Modes are published at least this often in frame time, so that a subscriber can tell a quiet site from a dead one.
 */
const HEARTBEAT_S = 300;
/**
 * Ambient estimates wander, and weak modes come and go. Such changes are published at most once a minute, and less often
 * for a long list, so that they cost about the same bytes a second at every site.
 */
const CALM_INTERVAL_S = { least: 60, perEntry: 25 };
const DEADBAND = { frequencyShare: 0.01, dampingPoints: 0.5, amplitudeShare: 0.25 };
/** An operator watches the amplitude of an alarm and its mode, so a change by this share is published at once. */
export const ALARMED_AMPLITUDE_SHARE = 0.05;
/** A change within this share of an estimate's confidence interval is noise. */
const SHARE_OF_INTERVAL = 0.25;
/** Two independent 90% intervals of one damping have a gap of this share of their width once in 2,000 times. */
const GAP_SHARE_OF_INTERVAL = 0.5;
/** A mode is poorly damped if the upper confidence bound of its damping is under this. */
const POOR_BELOW_PCT = DEFAULT_DAMPING_LIMITS.alertPct;
/** A steady oscillation's phasors are published on the minute, so that all sites send the same instants. */
const PHASORS_EVERY_S = 60;

export interface PublishedModes {
  time: number | null;
  modes: Mode[];
  /** Those of earlier messages that the last one lacks. A mode that fades and returns is no news. */
  faded?: Mode[];
}

export function areModesDue(modes: Mode[], time: number, published: PublishedModes): boolean {
  if (published.time === null) return true;
  const sinceS = Math.abs(time - published.time);
  const lacks = (others: Mode[]) => (mode: Mode) => !others.some((other) => isAlike(mode, other));
  const changed = [...modes.filter(lacks(published.modes)), ...published.modes.filter(lacks(modes))];
  const calmS = Math.max(CALM_INTERVAL_S.least, CALM_INTERVAL_S.perEntry * modes.length);
  const known = [...published.modes, ...(published.faded ?? [])];
  const recordOf = (mode: Mode): Mode | undefined => known.find(({ id }) => id === mode.id);
  // A new spectral line may be the far end of an oscillation that is alarmed elsewhere, so the hub needs its angle.
  const isNewLine = (mode: Mode): boolean => mode.spectralLine && time - mode.firstSeen < HEARTBEAT_S;
  const hasNewPhasor = (mode: Mode): boolean =>
    (!mode.spectralLine || isNewLine(mode)) && Number(mode.angle?.phasors.at(-1)?.time) > time - PHASORS_EVERY_S / 2;
  const isMode = ({ spectralLine }: Mode): boolean => !spectralLine;
  return (
    // An engineer who has just started the daemon is waiting for its first mode.
    (modes.some(isMode) && !known.some(isMode)) ||
    sinceS >= Math.min(HEARTBEAT_S, changed.length > 0 ? calmS : HEARTBEAT_S) ||
    changed.some(isOscillating) ||
    modes.some((mode) => hasDampingNews(mode, recordOf(mode))) ||
    modes.some((mode) => isNewLine(mode) && mode.angle && !recordOf(mode)?.angle) ||
    (sinceS > 0 && time % PHASORS_EVERY_S === 0 && modes.some(hasNewPhasor))
  );
}

/** It is alarmed, or excited, or has the damping without an interval that a fit to a present oscillation gives. */
function isOscillating({ spectralLine, trend, angle, dampingPct, dampingHighPct }: Mode): boolean {
  return !spectralLine && Boolean(trend || angle || (dampingPct !== null && dampingHighPct === null));
}

/** A poorly damped mode is news when it appears, and when its interval moves well clear of the published one. */
function hasDampingNews(mode: Mode, before: Mode | undefined): boolean {
  const isPoor = ({ dampingHighPct }: Mode): boolean => dampingHighPct !== null && dampingHighPct < POOR_BELOW_PCT;
  if (!before) return isPoor(mode);
  const minGapPct = GAP_SHARE_OF_INTERVAL * Math.min(widthOf(mode), widthOf(before));
  const isPoorAndUnder = (lower: Mode, upper: Mode): boolean =>
    isPoor(lower) && upper.dampingLowPct !== null && upper.dampingLowPct - Number(lower.dampingHighPct) > minGapPct;
  return isPoorAndUnder(mode, before) || isPoorAndUnder(before, mode);
}

function widthOf({ dampingLowPct, dampingHighPct }: Mode): number {
  return (dampingHighPct ?? 0) - (dampingLowPct ?? 0);
}

function isAlike(a: Mode, b: Mode): boolean {
  const noisePct = SHARE_OF_INTERVAL * Math.min(widthOf(a), widthOf(b));
  const ratioOf = (key: "frequencyHz" | "amplitude"): number => Math.abs(Math.log(a[key] / b[key])) || 0;
  return (
    a.id === b.id &&
    a.nature === b.nature &&
    a.spectralLine === b.spectralLine &&
    a.trend === b.trend &&
    (a.dampingPct === null) === (b.dampingPct === null) &&
    Boolean(a.angle) === Boolean(b.angle) &&
    ratioOf("frequencyHz") < Math.max(DEADBAND.frequencyShare, noisePct / 100) &&
    Math.abs((a.dampingPct ?? 0) - (b.dampingPct ?? 0)) < Math.max(DEADBAND.dampingPoints, noisePct) &&
    ratioOf("amplitude") < Math.log1p(a.trend ? ALARMED_AMPLITUDE_SHARE : DEADBAND.amplitudeShare)
  );
}
