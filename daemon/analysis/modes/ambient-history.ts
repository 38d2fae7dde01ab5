/** The site's history as the ambient methods may see it: disturbances blanked out, and forced lines taken out. */
import { spectralLineRemover } from "../../numerics/spectral/spectral-line";
import type { Channel, Span } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import { amended, blanked, type LongWindow, sampleAt } from "../signals/long-window";
import type { Site } from "../signals/site";
import { type ForcedLine, resolutionHz } from "./forced-lines";

interface Disturbed extends Span {
  /** Of a swing. Null for a blow. */
  frequencyHz: number | null;
  /** It may be no more than a poorly damped mode's answer to noise, which the ambient methods must see. */
  isMild: boolean;
}

const SAME_OSCILLATION_SHARE = 0.03;
/** Switching a line on or off sets the modes ringing, for about this long. */
const SWITCHING = { beforeS: 3, afterS: 15 };
/** Only a line this sharp is large enough for that to matter, and shows its ends precisely. */
const MIN_RINGING_SHARPNESS = 300;
/** What is taken out with a line, in steps of the resolution either way. */
const NOTCH_RESOLUTIONS = 1;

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

  /** Without any swing, forced or not. `also` are further spans to leave out. */
  quiet(time: number, lengthS: number, channel: Channel, also: Span[]): Float64Array {
    return blanked(this.site.longWindow(time, lengthS, channel), [...this.disturbed, ...also]).read(0);
  }

  /** A swing that is one of the lines is taken out rather than blanked, so the modes are still watched while it lasts. */
  withoutForcedLines(time: number, lengthS: number, lines: ForcedLine[], also: Span[]): LongWindow {
    const unexplained = lines.reduce(
      (spans, line) => spans.flatMap((span) => (isOf(span, line) ? outside(span, line) : span)),
      this.disturbed.filter(({ isMild }) => !isMild),
    );
    const switchings = lines
      .filter((line) => line.sharpness >= MIN_RINGING_SHARPNESS)
      .flatMap((line) => (line.present ? [line.from] : [line.from, line.to]))
      .map((at) => ({ from: at - SWITCHING.beforeS, to: at + SWITCHING.afterS }));
    const window = blanked(this.site.longWindow(time, lengthS), [...unexplained, ...switchings, ...also]);
    return lines.reduce(withoutForcedLine, window);
  }
}

export function withoutForcedLine<Long extends LongWindow>(window: Long, line: ForcedLine): Long {
  const [first, end] = [sampleAt(window, line.from), Math.min(window.length, sampleAt(window, line.to) + 1)];
  if (((end - first) / window.rateHz) * line.frequencyHz < 2) return window;
  const frequenciesHz = [line.frequencyHz, ...line.harmonicsHz];
  const removers = frequenciesHz.map((hz) => spectralLineRemover(end - first, hz / window.rateHz));
  const rest = amended(window, (series) => {
    for (const remove of removers) remove(series.subarray(first, end));
  });
  // Over a short part of the window, the noise that goes with the line is too little to matter.
  if (end - first < window.length / 3) return rest;
  const halfWidthHz = NOTCH_RESOLUTIONS * resolutionHz(line);
  const notches = frequenciesHz.map((hz) => ({ lowHz: hz - halfWidthHz, highHz: hz + halfWidthHz }));
  return { ...rest, notches: [...(window.notches ?? []), ...notches] };
}

function isSame(aHz: number | null, bHz: number | null): boolean {
  return aHz === null || bHz === null ? aHz === bHz : Math.abs(aHz / bHz - 1) <= SAME_OSCILLATION_SHARE;
}

function isOf({ frequencyHz }: Disturbed, line: ForcedLine): boolean {
  return [line.frequencyHz, ...line.harmonicsHz].some((hz) => isSame(hz, frequencyHz));
}

function outside(span: Disturbed, line: Span): Disturbed[] {
  const parts = [
    { ...span, to: Math.min(span.to, line.from) },
    { ...span, from: Math.max(span.from, line.to) },
  ];
  return parts.filter(({ from, to }) => to > from);
}
