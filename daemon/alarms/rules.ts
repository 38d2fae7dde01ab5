/** What in one step's findings speaks for an oscillation alarm. */
import type { Estimate, Sighting } from "../estimators/estimate";
import type { Channel } from "../signals/channel";
import type { AmbientMode } from "../tracking/ambient";
import { type RingdownFit, SURE_R2 } from "../tracking/ringdown";
import type { Findings } from "../tracking/survey";
import { STEADY_CYCLES, type Swing } from "../tracking/swing";
import type { AlarmSettings, Delays, Level, Reason } from "./alarm";

/** Each rule has its own timers within an alarm. */
export type Rule = "swing" | "line" | "damping-alarm" | "damping-alert";

export interface Evidence extends Delays {
  rule: Rule;
  reason: Reason;
  level: Level;
  /** False inside the deadband, where it keeps an alarm up but would not raise one. */
  raises: boolean;
  frequencyHz: number;
  dampingPct: number | null;
  amplitude: number;
  channel: Channel;
}

const HOLD_SHARE_OF_FLOOR = 0.7;
const HOLD_MARGIN_PCT = 1;
/** A peak narrower than this is a spectral line, most likely forced. Its width says nothing of the grid's damping. */
const LINE_BELOW_PCT = 0.5;
/** The rest of a channel's noise hides most of a mode's gain, but not more than this. */
const MIN_SHARE_OF_RESONANT_GAIN = 0.03;
/** The weaker modes of a ringdown are too uncertain to alarm on. */
const MIN_RINGDOWN_ENERGY = 0.2;

export function gatherEvidence({ swings, ambientModes, ringdown }: Findings, settings: AlarmSettings): Evidence[] {
  return [
    ...swings.flatMap((swing) => swingEvidence(swing, settings.swing)),
    ...ambientModes.flatMap((mode) => ambientEvidence(mode, settings)),
    ...(ringdown
      ? [...ringdownEvidence(ringdown, settings.lowDamping), ...undampedEvidence(ringdown, settings.swing)]
      : []),
  ];
}

function swingEvidence(swing: Swing, { onDelayS, offDelayS }: Delays): Evidence[] {
  if (swing.amplitude < HOLD_SHARE_OF_FLOOR * swing.floor) return [];
  return [
    {
      ...figuresOf(swing.estimate, swing.lead),
      rule: "swing",
      reason: swing.trend === "growing" ? "growing" : "sustained",
      level: "alarm",
      raises: swing.amplitude >= swing.floor && swing.trend !== "decaying",
      // While a ringdown's start passes through one block, its envelope looks level.
      onDelayS: Math.max(onDelayS, swing.blockS),
      offDelayS,
      dampingPct: swing.clean ? swing.estimate.dampingPct : null,
      amplitude: swing.amplitude,
    },
  ];
}

function ambientEvidence({ estimate, lead, present, overFloor }: AmbientMode, settings: AlarmSettings): Evidence[] {
  const isLine = estimate.dampingPct < LINE_BELOW_PCT;
  // One estimate is too uncertain to alarm on, so its whole interval must lie under the threshold.
  const believed = present && !isLine && isResonance(estimate, settings.lowDamping.minProminence);
  const surelyBelowPct = believed ? (estimate.dampingInterval?.highPct ?? estimate.dampingPct) : Infinity;
  const evidence = lowDampingEvidence(figuresOf(estimate, lead), surelyBelowPct, settings.lowDamping);
  if (isLine && overFloor) {
    // A large line that neither began within the history nor stands clear of the noise escapes the swing rule.
    const delays = { onDelayS: settings.lowDamping.onDelayS, offDelayS: settings.swing.offDelayS };
    const figures = figuresOf(estimate, overFloor);
    evidence.push({ ...figures, ...delays, rule: "line", reason: "sustained", level: "alarm", raises: true });
  }
  return evidence;
}

/**
 * A mode amplifies the noise at its frequency by 1 / (2 zeta) squared, which is 625 at 2%. Loads that cycle leave
 * narrow peaks too, on every ordinary day, but low ones.
 */
function isResonance({ prominence, dampingPct }: Estimate, minProminence: number): boolean {
  return (
    prominence === null || prominence >= Math.max(minProminence, MIN_SHARE_OF_RESONANT_GAIN * (50 / dampingPct) ** 2)
  );
}

/** A ringdown measures damping once and well, so it needs no delay. */
function ringdownEvidence({ modes, r2 }: RingdownFit, settings: AlarmSettings["lowDamping"]): Evidence[] {
  if (r2 < SURE_R2) return [];
  return modes
    .filter((mode) => mode.overFloor && mode.energy >= MIN_RINGDOWN_ENERGY && mode.dampingPct >= LINE_BELOW_PCT)
    .flatMap((mode) => lowDampingEvidence(figuresOf(mode, mode), mode.dampingPct, { ...settings, onDelayS: 0 }));
}

/** A fit whose main mode does not die away is accepted only when it is beyond doubt, so it needs no delay either. */
function undampedEvidence({ modes: [main] }: RingdownFit, { offDelayS }: Delays): Evidence[] {
  if (!main.overFloor || main.dampingPct >= LINE_BELOW_PCT) return [];
  const reason = main.dampingPct <= -LINE_BELOW_PCT ? "growing" : "sustained";
  // Without a quiet past, the swing rule needs this long before it can take over.
  const holdS = offDelayS + STEADY_CYCLES / main.frequencyHz;
  return [
    { ...figuresOf(main, main), rule: "swing", reason, level: "alarm", raises: true, onDelayS: 0, offDelayS: holdS },
  ];
}

type Figures = Pick<Evidence, "frequencyHz" | "amplitude" | "channel"> & { dampingPct: number };

function figuresOf(
  { frequencyHz, dampingPct }: Pick<Estimate, "frequencyHz" | "dampingPct">,
  { amplitude, channel }: Pick<Sighting, "amplitude" | "channel">,
): Figures {
  return { frequencyHz, dampingPct, amplitude, channel };
}

function lowDampingEvidence(
  figures: Figures,
  surelyBelowPct: number,
  settings: AlarmSettings["lowDamping"],
): Evidence[] {
  const { alertPct, alarmPct, onDelayS, offDelayS } = settings;
  const thresholds: [Rule, Level, number][] = [
    ["damping-alarm", "alarm", alarmPct],
    ["damping-alert", "alert", alertPct],
  ];
  return thresholds
    .filter(([, , thresholdPct]) => figures.dampingPct < thresholdPct + HOLD_MARGIN_PCT)
    .map(([rule, level, thresholdPct]) => ({
      ...figures,
      rule,
      reason: "low-damping",
      level,
      raises: surelyBelowPct < thresholdPct,
      onDelayS,
      offDelayS,
    }));
}
