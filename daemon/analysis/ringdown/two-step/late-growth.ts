/** The sliding window: finds a growing mode that had too little energy to count in the first window. */

import { detrended, differences, rms } from "../../../numerics/statistics";
import type { Estimate } from "../../estimators/estimate";
import { matrixPencil } from "../../estimators/pencil";
import { energyFilter } from "../../modes/energy-filter";
import { type Span, type Window, windowEnd } from "../../signals/channel";
import { withShortGapsFilled } from "../../signals/gap-filling";
import { between, channelOf, lengthOfS } from "../../signals/whole-record";
import { nepersOf } from "../fit";
import { areAlike } from "../groups";
import { DIFFERENCE_LAG } from "../onset";
import { type Background, CERTAIN_PURITY } from "./background";

/** A growing mode stays in view for many windows, so sliding the window by one sample at a time would find no more. */
const HOPS_PER_WINDOW = 4;
/** A last window that has moved by less than this tells nothing new. */
const MIN_HOP_S = 1;
/**
 * This many windows are always fitted, since growth may hide under the ringdown. Later, growth shows as a rise in the
 * channel's level.
 */
const ALWAYS_FITTED_WINDOWS = 8;
const MIN_RISE_OVER_QUIETEST = 2;
/** Less growth than this over a window cannot be told from a steady oscillation. */
const MIN_NEPERS = 0.1;
/** More growth than this is a disturbance at the window's end. */
const MAX_NEPERS = 12;
const MIN_PURITY = 0.9;
/** Ambient noise swells and fades too, but over hundreds of windows it stays under this many times its usual amplitude. */
const MIN_RISE_OVER_BACKGROUND = 5;
/** A share of the channel's amplitude in the first window. Anything smaller may be a pattern in the rounding. */
const MIN_SHARE_OF_FIRST_PEAK = 0.005;

/** The windows that start after `from`. The last window of each stretch ends where the stretch does. */
export function laterSpans(
  stretches: Window[],
  from: number,
  to: number,
  windowS: number,
): (Span & { stretch: Window })[] {
  return stretches.flatMap((stretch) => {
    const hopS = windowS / HOPS_PER_WINDOW;
    const last = Math.min(to, windowEnd(stretch)) - windowS;
    const starts: number[] = [];
    for (let start = Math.max(from + hopS, stretch.start); start <= last - MIN_HOP_S; start += hopS) starts.push(start);
    if (last >= Math.max(from + MIN_HOP_S, stretch.start)) starts.push(last);
    return starts.map((start) => ({ stretch, from: start, to: start + windowS }));
  });
}

/** The first growing mode in one channel's later windows that noise cannot account for. */
export function findLateGrowth(
  spans: (Span & { stretch: Window })[],
  position: number,
  firstAmplitude: number,
  background: Background,
): (Estimate & Span) | null {
  let quietest = Number.POSITIVE_INFINITY;
  for (const [rank, { stretch, from, to }] of spans.entries()) {
    const single = { ...stretch, channels: [stretch.channels[position]], series: [stretch.series[position]] };
    const window = channelOf(withShortGapsFilled(between(single, from, to)), 0);
    if (lengthOfS(window) < (to - from) / 2) continue;
    const level = rms(detrended(differences(window.series[0], DIFFERENCE_LAG)));
    quietest = Math.min(quietest, level);
    const isLast = rank === spans.length - 1;
    if (rank >= ALWAYS_FITTED_WINDOWS && !isLast && level <= MIN_RISE_OVER_QUIETEST * quietest) continue;

    const mode = growingModes(window).find((candidate) => {
      const [{ channel, amplitude, purity }] = candidate.sightings;
      if (amplitude < MIN_SHARE_OF_FIRST_PEAK * firstAmplitude) return false;
      const usual = background(channel, candidate.frequencyHz);
      // The background may be unknown, or may be the slowly growing mode itself. The mode must then still grow at the
      // record's end.
      const isBelieved =
        amplitude >= MIN_RISE_OVER_BACKGROUND * usual || (isLast && (Number.isNaN(usual) || purity >= CERTAIN_PURITY));
      return isBelieved && growsEvenly(candidate, window);
    });
    if (mode) return { ...mode, from: window.start, to: windowEnd(window) };
  }
  return null;
}

function growingModes(window: Window): Estimate[] {
  return energyFilter(matrixPencil(window).estimates).filter(
    (mode) =>
      mode.dampingPct < 0 &&
      nepersOf(mode) >= MIN_NEPERS &&
      nepersOf(mode) <= MAX_NEPERS &&
      mode.sightings[0].purity >= MIN_PURITY,
  );
}

/** A true mode grows at one rate throughout. A swell of noise, or a forced oscillation that switches on, does not. */
function growsEvenly(mode: Estimate, window: Window): boolean {
  const cutS = lengthOfS(window) / HOPS_PER_WINDOW;
  const parts = [
    between(window, window.start, windowEnd(window) - cutS),
    between(window, window.start + cutS, windowEnd(window)),
  ];
  return parts.every((part) =>
    matrixPencil(part).estimates.some((other) => other.dampingPct < 0 && areAlike(mode, other)),
  );
}
