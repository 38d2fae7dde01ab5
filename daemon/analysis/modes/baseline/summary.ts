/** What the baseline keeps of a period, and how two periods become one. */
import type { Span } from "../../signals/channel";
import type { BandReadings } from "./band-meter";

export const MODE_KINDS = ["mode", "forced", "spectral-line"] as const;
export type ModeKind = (typeof MODE_KINDS)[number];

/** The frequency, the damping and the amplitude are means over the time for which each was known. */
export interface ModeFigures {
  id: number;
  kind: ModeKind;
  seenS: number;
  frequencyHz: number;
  damping: DampingFigures | null;
  amplitude: number;
  peakAmplitude: number;
  unit: string;
  channel: string;
}

interface DampingFigures {
  knownS: number;
  meanPct: number;
  minPct: number;
  maxPct: number;
  /** The lowest upper end of the interval, which is what the low-damping rule compares with its levels. */
  minUpperPct: number;
}

export interface AlarmNote {
  id: number;
  frequencyHz: number;
  cause: "oscillation" | "forced" | "low-damping";
}

/** An oscillation that turns out to be forced keeps its key, so the later note replaces the earlier. */
export function keyOfNote({ id, cause }: AlarmNote): string {
  return `${id} ${cause === "low-damping"}`;
}

interface Period extends Span {
  analysedS: number;
  /** The time with an active alarm, other than a data alarm. */
  alarmedS: number;
}

export interface ModeSummary extends Period {
  type: "modes";
  modes: ModeFigures[];
  alarms: AlarmNote[];
}

export interface BandSummary extends Period, BandReadings {
  type: "bands";
  /** The time that was clear of alarms and disturbances, and the peaks of that time alone. */
  quietS: number;
  quietPeaks: Float32Array;
}

export type Summary = ModeSummary | BandSummary;

function weighted(a: number, aWeight: number, b: number, bWeight: number): number {
  return (a * aWeight + b * bWeight) / (aWeight + bWeight);
}

/** Amplitudes in different units have no mean, so those of the one that was seen for longer are kept. */
export function mergedFigures(a: ModeFigures, b: ModeFigures): ModeFigures {
  const longer = b.seenS > a.seenS ? b : a;
  const isSameUnit = a.unit === b.unit;
  return {
    ...longer,
    seenS: a.seenS + b.seenS,
    frequencyHz: weighted(a.frequencyHz, a.seenS, b.frequencyHz, b.seenS),
    damping: a.damping && b.damping ? mergedDamping(a.damping, b.damping) : (a.damping ?? b.damping),
    amplitude: isSameUnit ? weighted(a.amplitude, a.seenS, b.amplitude, b.seenS) : longer.amplitude,
    peakAmplitude: isSameUnit ? Math.max(a.peakAmplitude, b.peakAmplitude) : longer.peakAmplitude,
  };
}

function mergedDamping(a: DampingFigures, b: DampingFigures): DampingFigures {
  return {
    knownS: a.knownS + b.knownS,
    meanPct: weighted(a.meanPct, a.knownS, b.meanPct, b.knownS),
    minPct: Math.min(a.minPct, b.minPct),
    maxPct: Math.max(a.maxPct, b.maxPct),
    minUpperPct: Math.min(a.minUpperPct, b.minUpperPct),
  };
}

/** NaN stands for no data, here and in `largerKnown`. */
export function mergedRms(a: number, aS: number, b: number, bS: number): number {
  return Number.isNaN(a + b) ? largerKnown(a, b) : Math.sqrt(weighted(a * a, aS, b * b, bS));
}

export function largerKnown(a: number, b: number): number {
  return Number.isNaN(a) || b > a ? b : a;
}

/** Both must have the same channels. */
export function mergedBands(a: BandSummary, b: BandSummary): BandSummary {
  return {
    ...a,
    to: b.to,
    analysedS: a.analysedS + b.analysedS,
    alarmedS: a.alarmedS + b.alarmedS,
    quietS: a.quietS + b.quietS,
    levels: a.levels.map((level, at) => mergedRms(level, a.analysedS, b.levels[at], b.analysedS)),
    peaks: a.peaks.map((peak, at) => largerKnown(peak, b.peaks[at])),
    quietPeaks: a.quietPeaks.map((peak, at) => largerKnown(peak, b.quietPeaks[at])),
  };
}

/** Periods lie on whole multiples of their length. One that time has run back into is a new one. */
export function continues(open: Span, next: Span, periodS: number): boolean {
  return next.from >= open.to && Math.floor(next.from / periodS) === Math.floor(open.from / periodS);
}
