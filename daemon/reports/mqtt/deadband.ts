/** Decides when the list of modes has changed enough to be published again. */
import { DEFAULT_DAMPING_LIMITS } from "../../analysis/detection/amplitude-thresholds";
import type { Mode } from "../records";

/**
 * Modes are published at least this often in frame time, so that a subscriber can tell a quiet site from a dead one.
 */
const HEARTBEAT_S = 300;
/** Ambient estimates wander, and weak modes come and go. Such changes are published at most this often. */
const CALM_INTERVAL_S = 60;
const DEADBAND = { frequencyShare: 0.01, dampingPoints: 0.5, amplitudeShare: 0.25 };
/** An operator watches the amplitude of an alarm and its mode, so a change by this share is published at once. */
export const ALARMED_AMPLITUDE_SHARE = 0.05;
/** A change within this share of an estimate's confidence interval is noise. */
const SHARE_OF_INTERVAL = 0.25;
/** Any change to a mode is published at once if the upper confidence bound of its damping is under this. */
const URGENT_BELOW_PCT = DEFAULT_DAMPING_LIMITS.alertPct;
/** A steady oscillation's phasors are published on the minute, so that all sites send the same instants. */
const PHASORS_EVERY_S = 60;

export function areModesDue(modes: Mode[], time: number, published: { time: number | null; modes: Mode[] }): boolean {
  if (published.time === null) return true;
  const sinceS = Math.abs(time - published.time);
  const lacks = (others: Mode[]) => (mode: Mode) => !others.some((other) => isAlike(mode, other));
  const changed = [...modes.filter(lacks(published.modes)), ...published.modes.filter(lacks(modes))];
  const hasNewPhasor = ({ angle }: Mode): boolean => Number(angle?.phasors.at(-1)?.time) > time - PHASORS_EVERY_S / 2;
  return (
    sinceS >= (changed.length > 0 ? CALM_INTERVAL_S : HEARTBEAT_S) ||
    changed.some(({ dampingHighPct, angle, trend }) => angle || trend || (dampingHighPct ?? 0) < URGENT_BELOW_PCT) ||
    (sinceS > 0 && time % PHASORS_EVERY_S === 0 && modes.some(hasNewPhasor))
  );
}

function isAlike(a: Mode, b: Mode): boolean {
  const widthOf = ({ dampingLowPct, dampingHighPct }: Mode): number => (dampingHighPct ?? 0) - (dampingLowPct ?? 0);
  const noisePct = SHARE_OF_INTERVAL * Math.min(widthOf(a), widthOf(b));
  const ratioOf = (key: "frequencyHz" | "amplitude"): number => Math.abs(Math.log(a[key] / b[key])) || 0;
  return (
    a.id === b.id &&
    a.nature === b.nature &&
    a.trend === b.trend &&
    (a.dampingPct === null) === (b.dampingPct === null) &&
    Boolean(a.angle) === Boolean(b.angle) &&
    ratioOf("frequencyHz") < Math.max(DEADBAND.frequencyShare, noisePct / 100) &&
    Math.abs((a.dampingPct ?? 0) - (b.dampingPct ?? 0)) < Math.max(DEADBAND.dampingPoints, noisePct) &&
    ratioOf("amplitude") < Math.log1p(a.trend ? ALARMED_AMPLITUDE_SHARE : DEADBAND.amplitudeShare)
  );
}
