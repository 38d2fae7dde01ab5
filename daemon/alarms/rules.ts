/** What in one step's findings speaks for an oscillation alarm. */
import type { Estimate, Sighting } from "../estimators/estimate";
import type { Channel } from "../signals/channel";
import { LINE_BELOW_PCT } from "../tracking/ambient";
import type { Cause, Findings } from "../tracking/findings";
import { HOLD_SHARE_OF_FLOOR } from "../tracking/floors";
import { type RingdownFit, SURE_R2 } from "../tracking/ringdown";
import { STEADY_CYCLES, type Trend } from "../tracking/swing";
import type { Thresholds } from "../tracking/thresholds";
import type { AlarmSettings, Delays, Level, Reason } from "./alarm";

/** Each rule has its own timers within an alarm, one for each level. */
export type Rule = "swing" | "tone" | "line" | "damping";

export interface Evidence extends Delays, Cause {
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

type Figures = Pick<Evidence, "frequencyHz" | "dampingPct" | "amplitude" | "channel"> & Cause;
type Settings = Pick<AlarmSettings, "swing" | "lowDamping"> & { limits: Thresholds };

const HOLD_MARGIN_PCT = 1;
/** The rest of a channel's noise hides most of a mode's gain, but not more than this. */
const MIN_SHARE_OF_RESONANT_GAIN = 0.03;
/** The weaker modes of a ringdown are too uncertain to alarm on. */
const MIN_RINGDOWN_ENERGY = 0.2;
/** A slow tone must outlast its window by this, since six cycles of noise can look like one. */
const TONE_DELAY_CYCLES = 3;
const SAME_FREQUENCY_SHARE = 0.05;

export function gatherEvidence({ swings, tones, ambientModes, ringdown }: Findings, settings: Settings): Evidence[] {
  return [
    ...swings.flatMap((swing) => swingEvidence(swing, settings)),
    ...tones.flatMap((tone) => toneEvidence(tone, swings, settings)),
    ...ambientModes.flatMap((mode) => ambientEvidence(mode, settings)),
    ...(ringdown ? [...ringdownEvidence(ringdown, settings), ...undampedEvidence(ringdown, settings)] : []),
  ];
}

/** `overFloors` is the amplitude as a multiple of the floor. */
function amplitudeEvidence(
  rule: Rule,
  figures: Figures,
  { overFloors, trend }: { overFloors: number; trend: Trend },
  delays: Delays,
  limits: Thresholds,
): Evidence[] {
  const { alarmFactor } = limits.at(figures.channel, figures.frequencyHz);
  const levels: [Level, number][] = [["alarm", alarmFactor]];
  if (alarmFactor > 1) levels.push(["alert", 1]);
  return levels
    .filter(([, factor]) => overFloors >= HOLD_SHARE_OF_FLOOR * factor)
    .map(([level, factor]) => ({
      ...figures,
      ...delays,
      rule,
      reason: trend === "growing" ? "growing" : "sustained",
      level,
      raises: overFloors >= factor && trend !== "decaying",
    }));
}

function swingEvidence(swing: Findings["swings"][0], { swing: { onDelayS, offDelayS }, limits }: Settings): Evidence[] {
  const { amplitude, floor, trend } = swing;
  const dampingPct = swing.clean ? swing.estimate.dampingPct : null;
  const figures = { ...figuresOf(swing.estimate, swing.lead, swing), dampingPct, amplitude };
  // While a ringdown's start passes through one block, its envelope looks level.
  const delays = { onDelayS: Math.max(onDelayS, swing.envelope.blockS), offDelayS };
  return amplitudeEvidence("swing", figures, { overFloors: amplitude / floor, trend }, delays, limits);
}

function toneEvidence(tone: Findings["tones"][0], swings: Findings["swings"], { swing, limits }: Settings): Evidence[] {
  const { frequencyHz, amplitude, channel, floor, trend, nature, source } = tone;
  // A fit of the same oscillation knows its frequency better, and its damping.
  const fitted = swings.find(
    ({ clean, estimate }) => clean && Math.abs(estimate.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE,
  );
  const figures = figuresOf(
    fitted?.estimate ?? { frequencyHz, dampingPct: null },
    { amplitude, channel },
    { nature, source },
  );
  const delays = {
    // Growth from block to block has already ruled out a ringdown.
    onDelayS: Math.max(swing.onDelayS / (trend === "growing" ? 2 : 1), TONE_DELAY_CYCLES / frequencyHz),
    offDelayS: Math.max(swing.offDelayS, 1 / frequencyHz),
  };
  return amplitudeEvidence("tone", figures, { overFloors: amplitude / floor, trend }, delays, limits);
}

function ambientEvidence(mode: Findings["ambientModes"][0], settings: Settings): Evidence[] {
  const { estimate, lead, present, overFloor } = mode;
  const { lowDamping, swing, limits } = settings;
  const isLine = estimate.dampingPct < LINE_BELOW_PCT;
  // One estimate is too uncertain to alarm on, so its whole interval must lie under the threshold.
  const believed = present && !isLine && isResonance(estimate, lowDamping.minProminence);
  const surelyBelowPct = believed ? (estimate.dampingInterval?.highPct ?? estimate.dampingPct) : Infinity;
  const evidence =
    mode.nature === "forced"
      ? []
      : lowDampingEvidence(figuresOf(estimate, lead, mode), surelyBelowPct, lowDamping, limits);
  if (!isLine || !overFloor) return evidence;
  // A large line that neither began within the history nor stands clear of the noise escapes the other rules.
  const delays = { onDelayS: lowDamping.onDelayS, offDelayS: swing.offDelayS };
  const size = { overFloors: overFloor.overFloors, trend: "sustained" as const };
  return [...evidence, ...amplitudeEvidence("line", figuresOf(estimate, overFloor, mode), size, delays, limits)];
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
function ringdownEvidence(
  { modes, r2, free }: RingdownFit,
  { lowDamping: { offDelayS }, limits }: Settings,
): Evidence[] {
  if (r2 < SURE_R2 || !free) return [];
  return modes
    .filter((mode) => mode.overFloors >= 1 && mode.energy >= MIN_RINGDOWN_ENERGY && mode.dampingPct >= LINE_BELOW_PCT)
    .flatMap((mode) => {
      const figures = figuresOf(mode, mode, { nature: mode.nature, source: null });
      const surelyBelowPct = mode.dampingInterval?.highPct ?? mode.dampingPct;
      return lowDampingEvidence(figures, surelyBelowPct, { onDelayS: 0, offDelayS }, limits);
    });
}

/** A fit whose main mode does not die away is accepted only when it is beyond doubt, so it needs no delay either. */
function undampedEvidence({ modes: [main] }: RingdownFit, { swing, limits }: Settings): Evidence[] {
  if (!(main.overFloors >= 1) || main.dampingPct >= LINE_BELOW_PCT) return [];
  const trend = main.dampingPct <= -LINE_BELOW_PCT ? "growing" : "sustained";
  // Without a quiet past, the swing rule needs this long before it can take over.
  const delays = { onDelayS: 0, offDelayS: swing.offDelayS + STEADY_CYCLES / main.frequencyHz };
  const figures = figuresOf(main, main, { nature: "undetermined", source: null });
  return amplitudeEvidence("swing", figures, { overFloors: main.overFloors, trend }, delays, limits);
}

function figuresOf(
  { frequencyHz, dampingPct }: Pick<Evidence, "frequencyHz" | "dampingPct">,
  { amplitude, channel }: Pick<Sighting, "amplitude" | "channel">,
  { nature, source }: Cause,
): Figures {
  return { frequencyHz, dampingPct, amplitude, channel, nature, source };
}

function lowDampingEvidence(
  figures: Figures,
  surelyBelowPct: number,
  { onDelayS, offDelayS }: Delays,
  limits: Thresholds,
): Evidence[] {
  const { alertPct, alarmPct } = limits.at(figures.channel, figures.frequencyHz);
  const levels: [Level, number][] = [
    ["alarm", alarmPct],
    ["alert", alertPct],
  ];
  return levels
    .filter(([, thresholdPct]) => Number(figures.dampingPct) < thresholdPct + HOLD_MARGIN_PCT)
    .map(([level, thresholdPct]) => ({
      ...figures,
      rule: "damping",
      reason: "low-damping",
      level,
      raises: surelyBelowPct < thresholdPct,
      onDelayS,
      offDelayS,
    }));
}
