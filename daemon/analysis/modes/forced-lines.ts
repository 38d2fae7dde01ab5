/**
 * A forced line is a spectral line that is too steady to be a mode driven by noise. Each one is followed until it has
 * left the history.
 */

import { fitSpectralLine, type SpectralLineFit } from "../../numerics/spectral/spectral-line";
import { isHarmonic, MAX_HARMONIC } from "../detection/harmonics";
import { clippedDifferences } from "../estimators/clipped-differences";
import { inModalBand } from "../estimators/estimate";
import { ANALYSIS_RATE_HZ, type Channel, type Span } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import type { Site } from "../signals/site";
import { forcedLineCandidates } from "./forced-line-candidates";

export interface ForcedLine extends Span {
  frequencyHz: number;
  /** The channel in which it is sharpest. */
  channel: Channel;
  sharpness: number;
  /** False once it has ended. */
  present: boolean;
  harmonicsHz: number[];
}

export const FORCED_LINES_EVERY_S = 10;
/**
 * A strong forced line shows in a short window. A faint one shows only in a long window, which is searched less often.
 */
const SEARCHES = [
  { spanS: 100, everyS: FORCED_LINES_EVERY_S },
  { spanS: 400, everyS: 3 * FORCED_LINES_EVERY_S },
];
const MIN_SPAN = { seconds: 40, cycles: 14 };
/**
 * A mode damped 1% keeps its phase for 16 cycles, so a forced line with few cycles must be sharper to be told from a
 * mode.
 */
const MIN_SHARPNESS = { always: 50, overCycles: 8000 };
/**
 * A known forced line is kept down to this share of the minimum sharpness. Its harmonics have their own, lower minimum.
 */
const HOLD_SHARE = 0.4;
const MIN_HARMONIC_SHARPNESS = 20;
/**
 * A slow ringdown is sharp too, but its amplitude changes by more than this limit, which includes an allowance for
 * noise.
 */
const MAX_TREND = { always: 0.08, overRootSharpness: 2.5 };
const MAX_FORCED_LINES = 12;

export class ForcedLineWatch {
  /** Every forced line in the history, present or ended. Harmonics are listed with their fundamental. */
  all: ForcedLine[] = [];

  constructor(private readonly site: Site) {}

  /**
   * `isNatural` tells whether the oscillation at a frequency grew out of a mode. If so, it is not forced, however
   * steady it now is.
   */
  update(time: number, isNatural: (frequencyHz: number) => boolean): void {
    const known = this.all
      .filter((forcedLine) => forcedLine.to > time - HISTORY_S)
      .map((forcedLine) => (forcedLine.present ? this.followed(forcedLine, time) : forcedLine));
    for (const { spanS } of SEARCHES.filter(({ everyS }) => time % everyS === 0)) {
      for (const { channel, frequencyHz } of forcedLineCandidates(this.site.longWindow(time, spanS))) {
        if (isNatural(frequencyHz) || isAmong(known, frequencyHz)) continue;
        const forcedLine = forcedLineNear(this.site.series(channel, time, HISTORY_S), time, {
          channel,
          frequencyHz,
          from: time - spanS,
        });
        if (forcedLine.present && isForcedLine(forcedLine, 1) && !isAmong(known, forcedLine.frequencyHz))
          known.push(forcedLine);
      }
    }
    const fundamentals = known.filter(
      (forcedLine) => !known.some((other) => isHarmonicOf(forcedLine, other) || isPartOf(forcedLine, other)),
    );
    this.all = fundamentals
      .slice(-MAX_FORCED_LINES)
      .map((forcedLine) =>
        forcedLine.present ? { ...forcedLine, harmonicsHz: this.harmonicsOf(forcedLine, known, time) } : forcedLine,
      );
  }

  get present(): ForcedLine[] {
    return this.all.filter((forcedLine) => forcedLine.present);
  }

  /** Whether this is the frequency of a present forced line or of one of its harmonics. */
  isForced(frequencyHz: number): boolean {
    return isAmong(this.all, frequencyHz, 0.02 * frequencyHz);
  }

  private followed(forcedLine: ForcedLine, time: number): ForcedLine {
    const next = forcedLineNear(this.site.series(forcedLine.channel, time, HISTORY_S), time, forcedLine);
    return isForcedLine(next, HOLD_SHARE)
      ? { ...next, harmonicsHz: forcedLine.harmonicsHz }
      : { ...forcedLine, present: false };
  }

  private harmonicsOf(forcedLine: ForcedLine, known: ForcedLine[], time: number): number[] {
    const series = this.site.series(forcedLine.channel, time, time - forcedLine.from);
    return Array.from({ length: MAX_HARMONIC - 1 }, (_, order) => (order + 2) * forcedLine.frequencyHz)
      .filter(inModalBand)
      .filter((frequencyHz) => {
        const isIt = (hz: number): boolean => Math.abs(hz - frequencyHz) < resolutionHz(forcedLine);
        if (forcedLine.harmonicsHz.some(isIt) || known.some((other) => other.present && isIt(other.frequencyHz)))
          return true;
        const harmonic = forcedLineNear(series, time, { ...forcedLine, frequencyHz }, time - forcedLine.from);
        return harmonic.sharpness >= MIN_HARMONIC_SHARPNESS && isIt(harmonic.frequencyHz);
      });
  }
}

/**
 * Fits the best spectral line near a guess, in a series that ends at `time`. The caller must check that it is a real
 * one.
 */
function forcedLineNear(
  series: Float64Array,
  time: number,
  { channel, frequencyHz, from }: Pick<ForcedLine, "channel" | "frequencyHz" | "from">,
  minSpanS = Math.max(MIN_SPAN.seconds, MIN_SPAN.cycles / frequencyHz),
): ForcedLine & Pick<SpectralLineFit, "trend"> {
  const steps = clippedDifferences(series).values;
  const end = steps.length;
  const guess = { cyclesPerSample: frequencyHz / ANALYSIS_RATE_HZ, first: end - (time - from) * ANALYSIS_RATE_HZ, end };
  const fit = fitSpectralLine(steps, guess, minSpanS * ANALYSIS_RATE_HZ);
  const timeOf = (sample: number): number => time - (end - sample) / ANALYSIS_RATE_HZ;
  // Zeros stand for missing samples, so the span starts no earlier than the first value that is not zero.
  const first = Math.max(fit.first, steps.findIndex(Boolean));
  return {
    channel,
    frequencyHz: fit.cyclesPerSample * ANALYSIS_RATE_HZ,
    from: timeOf(first),
    to: timeOf(fit.end),
    sharpness: fit.sharpness,
    trend: fit.trend,
    present: fit.end === end,
    harmonicsHz: [],
  };
}

function isForcedLine(
  { frequencyHz, from, to, sharpness, trend }: ReturnType<typeof forcedLineNear>,
  share: number,
): boolean {
  const cycles = frequencyHz * (to - from);
  return (
    to - from >= 0.95 * Math.max(MIN_SPAN.seconds, MIN_SPAN.cycles / frequencyHz) &&
    sharpness >= share * (MIN_SHARPNESS.always + MIN_SHARPNESS.overCycles / cycles) &&
    share * Math.abs(trend) <= MAX_TREND.always + MAX_TREND.overRootSharpness / Math.sqrt(sharpness)
  );
}

function resolutionHz({ from, to }: Span): number {
  return 1 / (to - from);
}

function isAmong(forcedLines: ForcedLine[], frequencyHz: number, marginHz = 0.005): boolean {
  return forcedLines.some(
    (forcedLine) =>
      forcedLine.present &&
      [forcedLine.frequencyHz, ...forcedLine.harmonicsHz].some(
        (hz) => Math.abs(hz - frequencyHz) < resolutionHz(forcedLine) + marginHz,
      ),
  );
}

/** A faint forced line may be lost and found again. The new fit then covers the span of the old one. */
function isPartOf(forcedLine: ForcedLine, other: ForcedLine): boolean {
  const isSame = Math.abs(forcedLine.frequencyHz - other.frequencyHz) < resolutionHz(forcedLine);
  return !forcedLine.present && other.present && isSame && other.from < (forcedLine.from + forcedLine.to) / 2;
}

function isHarmonicOf(forcedLine: ForcedLine, other: ForcedLine): boolean {
  const tolerance = resolutionHz(other) / forcedLine.frequencyHz;
  return forcedLine.present && other.present && isHarmonic(forcedLine.frequencyHz, other.frequencyHz, tolerance);
}
