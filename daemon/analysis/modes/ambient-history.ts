/** The site's history as the ambient methods see it, with disturbances blanked out and forced lines removed. */
import { spectralLineRemover } from "../../numerics/spectral/spectral-line";
import type { Channel, Span } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import { amended, blanked, type LongWindow, sampleAt } from "../signals/long-window";
import type { Site } from "../signals/site";
import type { ForcedLine } from "./forced-lines";

interface Disturbed extends Span {
  /** The frequency of an oscillation, or null for a disturbance. */
  frequencyHz: number | null;
  /** The span may be only a poorly damped mode's response to noise, which the ambient methods must see. */
  isMild: boolean;
}

const SAME_FREQUENCY_SHARE = 0.03;
/** When forcing starts or stops, the modes ring for about this long. */
const SWITCHING = { beforeS: 3, afterS: 15 };
/** Only a forced line this sharp is large enough for that ringing to matter, and has a precise start and end. */
const MIN_RINGING_SHARPNESS = 300;

export class AmbientHistory {
  private disturbed: Disturbed[] = [];

  constructor(private readonly site: Site) {}

  markDisturbed(disturbed: Disturbed): void {
    const { from, to, frequencyHz } = disturbed;
    const same = this.disturbed.findLast((span) => from <= span.to && isSame(span.frequencyHz, frequencyHz));
    if (same)
      Object.assign(same, {
        from: Math.min(same.from, from),
        to: Math.max(same.to, to),
        frequencyHz,
        isMild: same.isMild && disturbed.isMild,
      });
    else this.disturbed = [...this.disturbed.filter((span) => from - span.to < HISTORY_S), disturbed];
  }

  /** Reads a channel with every oscillation blanked out, forced or not. `also` lists further spans to blank. */
  quiet(time: number, lengthS: number, channel: Channel, also: Span[]): Float64Array {
    return blanked(this.site.longWindow(time, lengthS, channel), [...this.disturbed, ...also]).read(0);
  }

  /**
   * An oscillation that is one of the forced lines is subtracted instead of blanked, so that the modes are still
   * watched while it lasts.
   */
  withoutForcedLines(time: number, lengthS: number, forcedLines: ForcedLine[], also: Span[]): LongWindow {
    const unexplained = forcedLines.reduce(
      (spans, forcedLine) => spans.flatMap((span) => (isOf(span, forcedLine) ? outside(span, forcedLine) : span)),
      this.disturbed.filter(({ isMild }) => !isMild),
    );
    const switchings = forcedLines
      .filter((forcedLine) => forcedLine.sharpness >= MIN_RINGING_SHARPNESS)
      .flatMap((forcedLine) => (forcedLine.present ? [forcedLine.from] : [forcedLine.from, forcedLine.to]))
      .map((at) => ({ from: at - SWITCHING.beforeS, to: at + SWITCHING.afterS }));
    const window = blanked(this.site.longWindow(time, lengthS), [...unexplained, ...switchings, ...also]);
    return forcedLines.reduce(withoutForcedLine, window);
  }
}

function withoutForcedLine<Long extends LongWindow>(window: Long, forcedLine: ForcedLine): Long {
  const [first, end] = [
    sampleAt(window, forcedLine.from),
    Math.min(window.length, sampleAt(window, forcedLine.to) + 1),
  ];
  if (((end - first) / window.rateHz) * forcedLine.frequencyHz < 2) return window;
  const frequenciesHz = [forcedLine.frequencyHz, ...forcedLine.harmonicsHz];
  const removers = frequenciesHz.map((hz) => spectralLineRemover(end - first, hz / window.rateHz));
  return amended(window, (series) => {
    for (const remove of removers) remove(series.subarray(first, end));
  });
}

function isSame(aHz: number | null, bHz: number | null): boolean {
  return aHz === null || bHz === null ? aHz === bHz : Math.abs(aHz / bHz - 1) <= SAME_FREQUENCY_SHARE;
}

function isOf({ frequencyHz }: Disturbed, forcedLine: ForcedLine): boolean {
  return [forcedLine.frequencyHz, ...forcedLine.harmonicsHz].some((hz) => isSame(hz, frequencyHz));
}

function outside(span: Disturbed, forcedLine: Span): Disturbed[] {
  const parts = [
    { ...span, to: Math.min(span.to, forcedLine.from) },
    { ...span, from: Math.max(span.from, forcedLine.to) },
  ];
  return parts.filter(({ from, to }) => to > from);
}
