import type { Channel } from "../signals/channel";
import type { Trend } from "./trend";

/** One oscillation with its harmonics, as it is now. The figures are those of its largest component. */
export interface Oscillation {
  /** It stays the same however the frequency drifts. */
  id: number;
  channel: Channel;
  frequencyHz: number;
  amplitude: number;
  /** The amplitude as a multiple of the amplitude threshold. */
  thresholdRatio: number;
  /** The largest such multiple at which it has passed the detector's test, since it last paused. */
  provenRatio: number;
  trend: Trend;
  /** It has stood clear of its past, or been too steady for noise. Otherwise it may be a poorly damped mode at rest. */
  isDistinct: boolean;
  /** False once it has died away or is lost in the noise. It is reported a while longer, in case it returns. */
  isUnderWay: boolean;
  /** When it began, or last returned. */
  since: number;
  /** The lengths of its recent pauses. */
  pausesS: number[];
  /** Those of all its components, the fundamental first. */
  frequenciesHz: number[];
  /** Faster oscillations that the stream's frame rate would show at this frequency. */
  aliasesHz: number[];
}

/** Wide, because a forced oscillation wanders and two close ones beat, and operators want one alarm for either. */
export const SAME_OSCILLATION_SHARE = 0.15;

export function isSameOscillation(aHz: number, bHz: number): boolean {
  return Math.max(aHz / bHz, bHz / aHz) < 1 + SAME_OSCILLATION_SHARE;
}

/** Under this share of the frame rate, every PMU's filter stops what would fold down. */
const ALIASED_FROM_SHARE = 0.05;
/** A phasor cannot carry an oscillation that is faster than the mains. */
const MAX_ALIAS_HZ = 60;

export function aliasesOf(frequencyHz: number, frameRateHz: number): number[] {
  if (frequencyHz < ALIASED_FROM_SHARE * frameRateHz) return [];
  return [frameRateHz - frequencyHz, frameRateHz + frequencyHz].filter((hz) => hz < MAX_ALIAS_HZ);
}
