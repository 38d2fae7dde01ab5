/** Forced lines: sinusoids too steady for any mode that noise drives. Each is followed until it has left the history. */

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
  /** Where it is sharpest. */
  channel: Channel;
  sharpness: number;
  /** False once it has ended. */
  present: boolean;
  harmonicsHz: number[];
}

export const FORCED_LINES_EVERY_S = 10;
/** A strong line shows in a short window, and a faint one only in a long one, which is searched less often. */
const SEARCHES = [
  { spanS: 100, everyS: FORCED_LINES_EVERY_S },
  { spanS: 400, everyS: 3 * FORCED_LINES_EVERY_S },
];
const MIN_SPAN = { seconds: 40, cycles: 14 };
/** A mode damped 1% keeps its phase for 16 cycles, so the fewer there are, the sharper a line must be. */
const MIN_SHARPNESS = { always: 50, overCycles: 8000 };
/** A known line may fade to this share of that, and its harmonics need only this sharpness. */
const HOLD_SHARE = 0.4;
const MIN_HARMONIC_SHARPNESS = 20;
/** A slow ringdown is sharp too, but its amplitude moves by more than this and its noise allow. */
const MAX_TREND = { always: 0.08, overRootSharpness: 2.5 };
const MAX_FORCED_LINES = 12;

export class ForcedLineWatch {
  /** Fundamentals only. */
  lines: ForcedLine[] = [];

  constructor(private readonly site: Site) {}

  /** `isNatural` says of a frequency that what swings there has grown out of a mode, however steady it now is. */
  step(time: number, isNatural: (frequencyHz: number) => boolean): void {
    const known = this.lines
      .filter((line) => line.to > time - HISTORY_S)
      .map((line) => (line.present ? this.followed(line, time) : line));
    for (const { spanS } of SEARCHES.filter(({ everyS }) => time % everyS === 0)) {
      for (const { channel, frequencyHz } of forcedLineCandidates(this.site.longWindow(time, spanS))) {
        if (isNatural(frequencyHz) || isAmong(known, frequencyHz)) continue;
        const line = forcedLineNear(this.site.series(channel, time, HISTORY_S), time, {
          channel,
          frequencyHz,
          from: time - spanS,
        });
        if (line.present && isForcedLine(line, 1) && !isAmong(known, line.frequencyHz)) known.push(line);
      }
    }
    const fundamentals = known.filter(
      (line) => !known.some((other) => isHarmonicOf(line, other) || isPartOf(line, other)),
    );
    this.lines = fundamentals
      .slice(-MAX_FORCED_LINES)
      .map((line) => (line.present ? { ...line, harmonicsHz: this.harmonicsOf(line, known, time) } : line));
  }

  get present(): ForcedLine[] {
    return this.lines.filter((line) => line.present);
  }

  /** Whether this is a present line's frequency or one of its harmonics. */
  isForced(frequencyHz: number): boolean {
    return isAmong(this.lines, frequencyHz, 0.02 * frequencyHz);
  }

  private followed(line: ForcedLine, time: number): ForcedLine {
    const next = forcedLineNear(this.site.series(line.channel, time, HISTORY_S), time, line);
    return isForcedLine(next, HOLD_SHARE) ? { ...next, harmonicsHz: line.harmonicsHz } : { ...line, present: false };
  }

  private harmonicsOf(line: ForcedLine, known: ForcedLine[], time: number): number[] {
    const series = this.site.series(line.channel, time, time - line.from);
    return Array.from({ length: MAX_HARMONIC - 1 }, (_, order) => (order + 2) * line.frequencyHz)
      .filter(inModalBand)
      .filter((frequencyHz) => {
        const isIt = (hz: number): boolean => Math.abs(hz - frequencyHz) < resolutionHz(line);
        if (line.harmonicsHz.some(isIt) || known.some((other) => other.present && isIt(other.frequencyHz))) return true;
        const harmonic = forcedLineNear(series, time, { ...line, frequencyHz }, time - line.from);
        return harmonic.sharpness >= MIN_HARMONIC_SHARPNESS && isIt(harmonic.frequencyHz);
      });
  }
}

/** The best line near a guess, in a series that ends at `time`, whether or not it is a real one. */
export function forcedLineNear(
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
  // Zeros stand for missing samples, which belong to no span.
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

export function resolutionHz({ from, to }: Span): number {
  return 1 / (to - from);
}

function isAmong(lines: ForcedLine[], frequencyHz: number, marginHz = 0.005): boolean {
  return lines.some(
    (line) =>
      line.present &&
      [line.frequencyHz, ...line.harmonicsHz].some((hz) => Math.abs(hz - frequencyHz) < resolutionHz(line) + marginHz),
  );
}

/** A faint line may be lost and found again, with all of its past. */
function isPartOf(line: ForcedLine, other: ForcedLine): boolean {
  const isSame = Math.abs(line.frequencyHz - other.frequencyHz) < resolutionHz(line);
  return !line.present && other.present && isSame && other.from < (line.from + line.to) / 2;
}

function isHarmonicOf(line: ForcedLine, other: ForcedLine): boolean {
  const tolerance = resolutionHz(other) / line.frequencyHz;
  return line.present && other.present && isHarmonic(line.frequencyHz, other.frequencyHz, tolerance);
}
