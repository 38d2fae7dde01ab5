/**
 * Whether a narrow peak is a poorly damped mode or a cycling load. Their spectra can be the same, but noise makes a mode
 * swell and fade, and a load keeps its size.
 */
import { basebandOf } from "../../numerics/spectral/baseband";
import { envelopeSpread, sdsOverLine } from "../../numerics/spectral/envelope-test";
import { sum } from "../../numerics/statistics";
import type { Estimate } from "../estimators/estimate";
import type { FollowedMode } from "../estimators/ffdd/ffdd";
import { leadingSightings } from "../estimators/leading-sightings";
import { ANALYSIS_RATE_HZ, type Span } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import type { Entry } from "./catalogue";

/** A load is assumed to sit on a mode that is this well damped, since that hides its steadiness best. */
const HEALTHY_PCT = 8;
/**
 * The standard deviations that show a resonance, and down to which it stays one. A known mode whose damping has fallen
 * needs fewer. A peak that no line's power shows needs `voltageOnly` more.
 */
const RESONANCE_SDS = { toShow: 3.5, afterFall: 2, toKeep: 1, voltageOnly: 1 };
const STEADY_SDS = -3;
/** A load would have to lose its phase within three cycles to give a wider peak. */
const MAX_LINE_PCT = 6;
/** Blocks of this many cycles take in a load whose frequency wanders by a fifth. */
const WIDE_BLOCK_CYCLES = 2;
const MAX_STRETCHES = 18;
/**
 * A mode amplifies the noise at its frequency by 1 / (2 zeta) squared, which is 625 at 2%. A peak that no line's power
 * shows must have this share of that gain, up to a limit. The loads behind a feeder leave narrow peaks too, but low ones.
 */
const VOLTAGE_ONLY_PROMINENCE = { shareOfGain: 0.15, atMost: 30 };
/**
 * Generation control that sends a pulse every few seconds leaves humps that swell and fade as a mode does. Under such a
 * drive a peak must still hold its phase after this many pulses, by a margin that a hump reaches once in 100,000 times.
 */
const RINGING = { pulses: 3, sds: 4 };

export function mayBeHumpOfPulses({ coordinate }: FollowedMode, from: number): boolean {
  return (coordinate.ringingSdsSince(from, RINGING.pulses) ?? RINGING.sds) < RINGING.sds;
}

export function isHighEnough(estimate: Estimate): boolean {
  const { shareOfGain, atMost } = VOLTAGE_ONLY_PROMINENCE;
  const gain = (50 / estimate.dampingPct) ** 2;
  return isInPower(estimate) || (estimate.prominence ?? 0) >= Math.min(atMost, shareOfGain * gain);
}

/** Whether the envelope varies too little for a mode of this width, in the peak itself or in a wide band around it. */
export function isSteady({ coordinate, clearestDifferences }: FollowedMode, estimate: Estimate, from: number): boolean {
  const { frequencyHz, dampingPct, spanS } = estimate;
  if (dampingPct >= MAX_LINE_PCT) return false;
  const differences = clearestDifferences.subarray(-Math.round(spanS * ANALYSIS_RATE_HZ));
  const cyclesPerSample = frequencyHz / ANALYSIS_RATE_HZ;
  const wide = basebandOf(differences, cyclesPerSample, Math.round(WIDE_BLOCK_CYCLES / cyclesPerSample));
  const timeConstants = timeConstantsOf(estimate, dampingPct);
  // Half as many time constants as blocks is what independent blocks are worth.
  const [ownSds, wideSds] = [
    sdsOverLine(coordinate.envelopeSpreadSince(from), 0, timeConstants),
    sdsOverLine(envelopeSpread(wide), 0, Math.min(timeConstants, wide.real.length / 2)),
  ];
  return ownSds <= STEADY_SDS || wideSds <= STEADY_SDS;
}

/** The damping that the grid would have here if the peak were a load. */
export function dampingWithoutLine(entry: Entry, { dampingPct, prominence }: Estimate): number {
  // The filter that gives the modal coordinate lets through noise as wide as the peak's foot.
  const footPct = dampingPct * Math.sqrt(1 + (prominence ?? 0));
  return Math.max(
    Math.min(footPct, HEALTHY_PCT),
    hasFallen(entry, dampingPct) ? (entry.change?.formerDampingPct ?? 0) : 0,
  );
}

/**
 * By how many standard deviations the envelope has varied more than a load's could, since `from`. It brings the entry's
 * record of such tests up to date, and with it whether the entry is a resonance.
 */
export function weighEnvelope(entry: Entry, mode: FollowedMode, estimate: Estimate, { from, to }: Span): number {
  const { envelope } = entry;
  const noisePct = dampingWithoutLine(entry, estimate);
  const lineOverNoise = Math.max(0, noisePct / estimate.dampingPct - 1);
  // A load may creep up or down, so a trend is no evidence. It is expected of a mode whose damping has just fallen.
  const trendShare = hasFallen(entry, estimate.dampingPct) ? 0 : mode.coordinate.envelopeTrendShareSince(from);
  const now = sdsOverLine(
    (1 - trendShare) * mode.coordinate.envelopeSpreadSince(from),
    lineOverNoise,
    timeConstantsOf(estimate, noisePct),
  );
  if (!Number.isFinite(now)) return 0;

  // The window still overlaps the last recorded stretch, so that one is left out.
  const earlier = envelope.sds.slice(0, -1);
  const sds = Math.max(now, (sum(earlier) + now) / Math.sqrt(earlier.length + 1));
  if (estimate.spanS >= HISTORY_S / 2 && to - envelope.testedTo >= HISTORY_S)
    Object.assign(envelope, { sds: [...envelope.sds, now].slice(-MAX_STRETCHES), testedTo: to });

  const { toShow, afterFall, toKeep, voltageOnly } = RESONANCE_SDS;
  const needed = (hasFallen(entry, estimate.dampingPct) ? afterFall : toShow) + (isInPower(estimate) ? 0 : voltageOnly);
  envelope.isResonance = isHighEnough(estimate) && sds >= (envelope.isResonance ? toKeep : needed);
  return sds;
}

/** Whether a listed mode was well damped and steady until its last change, and has lost half of its damping since. */
export function hasFallen({ isListed, change }: Entry, dampingPct: number): boolean {
  return isListed && (change?.formerDampingPct ?? 0) > 2 * dampingPct;
}

function isInPower(estimate: Estimate): boolean {
  return leadingSightings(estimate).at(0)?.channel.kind === "power";
}

/** The estimate's span, over the time in which a mode of this damping forgets its phase. */
function timeConstantsOf({ frequencyHz, spanS }: Estimate, dampingPct: number): number {
  return (2 * Math.PI * frequencyHz * dampingPct * spanS) / 100;
}
