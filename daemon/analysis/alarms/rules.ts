/** Turns one update's findings into evidence for the two rules: an oscillation under way, and low damping. */
import { HOLD_SHARE_OF_THRESHOLD } from "../detection/amplitude-thresholds";
import { PRESENT } from "../detection/measurement";
import type { Thresholds } from "../detection/thresholds";
import type { Cause, Findings } from "../diagnosis/findings";
import type { Estimate, Sighting } from "../estimators/estimate";
import { FORCED_BELOW_PCT } from "../modes/observation";
import { type RingdownFit, SURE_R2 } from "../ringdown/fit";
import type { Channel } from "../signals/channel";
import type { Alarm, AlarmSettings, Delays, Level, Reason } from "./alarm";

/** Each rule has its own timers within an alarm, one for each level. */
export type Rule = "oscillation" | "damping";

export interface Evidence extends Delays, Cause, Pick<Alarm, "trend" | "intermittent" | "aliasesHz"> {
  rule: Rule;
  reason: Reason;
  level: Level;
  raises: boolean;
  /** It keeps an alarm up. Evidence that neither raises nor holds only brings the alarm's figures up to date. */
  holds: boolean;
  frequencyHz: number;
  /** With those of its harmonics. */
  frequenciesHz: number[];
  dampingPct: number | null;
  amplitude: number;
  channel: Channel;
  /** Of the catalogued mode whose damping it is, if any. */
  catalogueKey?: number;
}

type Settings = Pick<AlarmSettings, "swing" | "lowDamping"> & { limits: Thresholds };

/** Pauses of up to this many off-delays belong to one intermittent oscillation, and are added to its off-delay. */
const MAX_PAUSE_OFF_DELAYS = 4;
const HOLD_MARGIN_PCT = 1;
/**
 * Many healthy modes lie just above the alert level, and two that cannot be told apart may look narrower than either.
 * So an ambient estimate raises nothing until this many times its upper confidence bound is under that level, unless
 * the mode's damping has been seen to fall.
 */
const ALERT_MARGIN = 1.3;
/** The weaker modes of a ringdown are too uncertain to alarm on. */
const MIN_RINGDOWN_ENERGY = 0.2;

export function gatherEvidence({ oscillations, ambientModes, ringdown }: Findings, settings: Settings): Evidence[] {
  return [
    ...oscillations.flatMap((oscillation) => oscillationEvidence(oscillation, settings)),
    ...ambientModes.flatMap((mode) => ambientEvidence(mode, settings)),
    ...(ringdown ? ringdownEvidence(ringdown, settings) : []),
  ];
}

function oscillationEvidence(
  {
    thresholdRatio,
    provenRatio,
    isUnderWay,
    pausesS,
    id: _id,
    since: _since,
    isDistinct: _distinct,
    ...figures
  }: Findings["oscillations"][0],
  { swing: { onDelayS, offDelayS }, limits }: Settings,
): Evidence[] {
  const { alarmFactor } = limits.at(figures.channel, figures.frequencyHz);
  const levels: [Level, number][] = [["alarm", alarmFactor]];
  if (alarmFactor > 1) levels.push(["alert", 1]);
  // A slow oscillation needs a few cycles to show that it has returned.
  const leastOffS = Math.max(offDelayS, PRESENT.cycles / figures.frequencyHz);
  const pauseS = Math.max(0, ...pausesS.filter((lengthS) => lengthS <= MAX_PAUSE_OFF_DELAYS * leastOffS));
  return levels.map(([level, factor]) => ({
    ...figures,
    rule: "oscillation",
    reason: figures.trend === "growing" ? "growing" : "sustained",
    level,
    raises: isUnderWay && Math.min(thresholdRatio, provenRatio) >= factor,
    holds: isUnderWay && thresholdRatio >= HOLD_SHARE_OF_THRESHOLD * factor,
    intermittent: pauseS > 0,
    onDelayS,
    offDelayS: leastOffS + pauseS,
  }));
}

function ambientEvidence(reading: Findings["ambientModes"][0], { lowDamping, limits }: Settings): Evidence[] {
  const { estimate, lead, isResonance, hasFallen, nature, catalogueKey } = reading;
  const { dampingPct, dampingInterval, prominence } = estimate;
  const highPct = dampingInterval?.highPct ?? dampingPct;
  const isBelieved =
    isResonance &&
    (prominence ?? Infinity) >= lowDamping.minProminence &&
    (hasFallen || ALERT_MARGIN * highPct < limits.at(lead.channel, estimate.frequencyHz).alertPct);
  const figures = {
    frequencyHz: estimate.frequencyHz,
    dampingPct,
    amplitude: lead.amplitude,
    channel: lead.channel,
    nature,
  };
  return lowDampingEvidence(figures, isBelieved ? highPct : Infinity, lowDamping, limits).map((evidence) => ({
    ...evidence,
    catalogueKey,
  }));
}

/** A ringdown measures damping once and well, so it needs no delay. */
function ringdownEvidence(
  { modes, r2, free }: RingdownFit,
  { lowDamping: { offDelayS }, limits }: Settings,
): Evidence[] {
  if (r2 < SURE_R2 || !free) return [];
  return modes
    .filter(
      (mode) => mode.thresholdRatio >= 1 && mode.energy >= MIN_RINGDOWN_ENERGY && mode.dampingPct >= FORCED_BELOW_PCT,
    )
    .flatMap((mode) =>
      lowDampingEvidence(mode, mode.dampingInterval?.highPct ?? mode.dampingPct, { onDelayS: 0, offDelayS }, limits),
    );
}

type ModeFigures = Pick<Estimate, "frequencyHz" | "dampingPct"> &
  Pick<Sighting, "amplitude" | "channel"> &
  Pick<Cause, "nature">;

function lowDampingEvidence(
  { frequencyHz, dampingPct, amplitude, channel, nature }: ModeFigures,
  upperBoundPct: number,
  { onDelayS, offDelayS }: Delays,
  limits: Thresholds,
): Evidence[] {
  const { alertPct, alarmPct } = limits.at(channel, frequencyHz);
  const levels: [Level, number][] = [
    ["alarm", alarmPct],
    ["alert", alertPct],
  ];
  return levels
    .filter(([, thresholdPct]) => dampingPct < thresholdPct + HOLD_MARGIN_PCT)
    .map(([level, thresholdPct]) => ({
      ...{ frequencyHz, frequenciesHz: [frequencyHz], dampingPct, amplitude, channel, nature, location: null },
      ...{ trend: null, intermittent: false, aliasesHz: [] },
      ...{ rule: "damping", reason: "low-damping", level, onDelayS, offDelayS },
      raises: upperBoundPct < thresholdPct,
      holds: true,
    }));
}
