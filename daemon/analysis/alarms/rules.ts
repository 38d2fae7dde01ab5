/** The evidence for an oscillation alarm in one update's findings. */

import { HOLD_SHARE_OF_THRESHOLD } from "../detection/amplitude-thresholds";
import { STEADY_CYCLES, type Trend } from "../detection/oscillation";
import type { Thresholds } from "../detection/thresholds";
import type { Cause, Findings } from "../diagnosis/findings";
import type { Estimate, Sighting } from "../estimators/estimate";
import { FORCED_BELOW_PCT } from "../modes/ambient";
import { type RingdownFit, SURE_R2 } from "../ringdown/fit";
import type { Channel } from "../signals/channel";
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
/** A slow spectral line must outlast its window by this, since six cycles of noise can look like one. */
const SPECTRAL_LINE_DELAY_CYCLES = 3;
const SAME_FREQUENCY_SHARE = 0.05;

export function gatherEvidence(
  { oscillations, spectralLines, ambientModes, ringdown }: Findings,
  settings: Settings,
): Evidence[] {
  return [
    ...oscillations.flatMap((oscillation) => oscillationEvidence(oscillation, settings)),
    ...spectralLines.flatMap((spectralLine) => spectralLineEvidence(spectralLine, oscillations, settings)),
    ...ambientModes.flatMap((mode) => ambientEvidence(mode, settings)),
    ...(ringdown ? [...ringdownEvidence(ringdown, settings), ...undampedEvidence(ringdown, settings)] : []),
  ];
}

/** `thresholdRatio` is the amplitude as a multiple of the amplitude threshold. */
function amplitudeEvidence(
  rule: Rule,
  figures: Figures,
  { thresholdRatio, trend }: { thresholdRatio: number; trend: Trend },
  delays: Delays,
  limits: Thresholds,
): Evidence[] {
  const { alarmFactor } = limits.at(figures.channel, figures.frequencyHz);
  const levels: [Level, number][] = [["alarm", alarmFactor]];
  if (alarmFactor > 1) levels.push(["alert", 1]);
  return levels
    .filter(([, factor]) => thresholdRatio >= HOLD_SHARE_OF_THRESHOLD * factor)
    .map(([level, factor]) => ({
      ...figures,
      ...delays,
      rule,
      reason: trend === "growing" ? "growing" : "sustained",
      level,
      raises: thresholdRatio >= factor && trend !== "decaying",
    }));
}

function oscillationEvidence(
  oscillation: Findings["oscillations"][0],
  { swing: { onDelayS, offDelayS }, limits }: Settings,
): Evidence[] {
  const { amplitude, amplitudeThreshold, trend } = oscillation;
  const dampingPct = oscillation.clean ? oscillation.estimate.dampingPct : null;
  const figures = { ...figuresOf(oscillation.estimate, oscillation.lead, oscillation), dampingPct, amplitude };
  // While a ringdown's start passes through one block, its envelope looks level.
  const delays = { onDelayS: Math.max(onDelayS, oscillation.envelope.blockS), offDelayS };
  return amplitudeEvidence("swing", figures, { thresholdRatio: amplitude / amplitudeThreshold, trend }, delays, limits);
}

function spectralLineEvidence(
  spectralLine: Findings["spectralLines"][0],
  oscillations: Findings["oscillations"],
  { swing, limits }: Settings,
): Evidence[] {
  const { frequencyHz, amplitude, channel, amplitudeThreshold, trend, nature, source } = spectralLine;
  // A fit of the same oscillation knows its frequency better, and its damping.
  const fitted = oscillations.find(
    ({ clean, estimate }) => clean && Math.abs(estimate.frequencyHz / frequencyHz - 1) < SAME_FREQUENCY_SHARE,
  );
  const figures = figuresOf(
    fitted?.estimate ?? { frequencyHz, dampingPct: null },
    { amplitude, channel },
    { nature, source },
  );
  const delays = {
    // Growth from block to block has already ruled out a ringdown.
    onDelayS: Math.max(swing.onDelayS / (trend === "growing" ? 2 : 1), SPECTRAL_LINE_DELAY_CYCLES / frequencyHz),
    offDelayS: Math.max(swing.offDelayS, 1 / frequencyHz),
  };
  return amplitudeEvidence("tone", figures, { thresholdRatio: amplitude / amplitudeThreshold, trend }, delays, limits);
}

function ambientEvidence(mode: Findings["ambientModes"][0], settings: Settings): Evidence[] {
  const { estimate, lead, present, overThreshold } = mode;
  const { lowDamping, swing, limits } = settings;
  const isSpectralLine = estimate.dampingPct < FORCED_BELOW_PCT;
  // One estimate is too uncertain to alarm on, so its whole interval must lie under the threshold.
  const believed = present && !isSpectralLine && isResonance(estimate, lowDamping.minProminence);
  const upperBoundPct = believed ? (estimate.dampingInterval?.highPct ?? estimate.dampingPct) : Infinity;
  const evidence =
    mode.nature === "forced"
      ? []
      : lowDampingEvidence(figuresOf(estimate, lead, mode), upperBoundPct, lowDamping, limits);
  if (!isSpectralLine || !overThreshold) return evidence;
  // A large spectral line that neither began within the history nor stands clear of the noise escapes the other rules.
  const delays = { onDelayS: lowDamping.onDelayS, offDelayS: swing.offDelayS };
  const size = { thresholdRatio: overThreshold.thresholdRatio, trend: "sustained" as const };
  return [...evidence, ...amplitudeEvidence("line", figuresOf(estimate, overThreshold, mode), size, delays, limits)];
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
    .filter(
      (mode) => mode.thresholdRatio >= 1 && mode.energy >= MIN_RINGDOWN_ENERGY && mode.dampingPct >= FORCED_BELOW_PCT,
    )
    .flatMap((mode) => {
      const figures = figuresOf(mode, mode, { nature: mode.nature, source: null });
      const upperBoundPct = mode.dampingInterval?.highPct ?? mode.dampingPct;
      return lowDampingEvidence(figures, upperBoundPct, { onDelayS: 0, offDelayS }, limits);
    });
}

/** A fit whose main mode does not die away is accepted only when it is beyond doubt, so it needs no delay either. */
function undampedEvidence({ modes: [main] }: RingdownFit, { swing, limits }: Settings): Evidence[] {
  if (!(main.thresholdRatio >= 1) || main.dampingPct >= FORCED_BELOW_PCT) return [];
  const trend = main.dampingPct <= -FORCED_BELOW_PCT ? "growing" : "sustained";
  // Without a quiet past, the oscillation rule needs this long before it can take over.
  const delays = { onDelayS: 0, offDelayS: swing.offDelayS + STEADY_CYCLES / main.frequencyHz };
  const figures = figuresOf(main, main, { nature: "undetermined", source: null });
  return amplitudeEvidence("swing", figures, { thresholdRatio: main.thresholdRatio, trend }, delays, limits);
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
  upperBoundPct: number,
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
      raises: upperBoundPct < thresholdPct,
      onDelayS,
      offDelayS,
    }));
}
