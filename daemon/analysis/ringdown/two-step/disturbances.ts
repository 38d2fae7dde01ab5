/** Finds every place in a whole record at which a ringdown may begin. */

import { differences, maxBy, median, rms, sum } from "../../../numerics/statistics";
import { MAX_SIGNAL_TO_NOISE, MIN_RELATIVE_VARIATION } from "../../estimators/scaled-inputs";
import { type Window, windowEnd } from "../../signals/channel";
import type { Disturbance } from "../fit";
import { DIFFERENCE_LAG } from "../onset";

export interface RecordedDisturbance extends Disturbance {
  stretch: Window;
  /** Just before the next blow, or the end of the stretch. */
  freeUntil: number;
  /** The mean square of the swing that follows, on a scale that one record's blows share. */
  size: number;
}

const AFTER_S = 2;
const QUIET_S = { least: 2, most: 10 };
/** In RMS, over the quiet before it. Ambient noise pooled over channels stays under this. */
const MIN_RISE_OVER_QUIET = 4;
/** Over the last two seconds alone. This tells a blow from a swing that grows. */
const MIN_RISE_OVER_RECENT = 3;
/** In units of a channel's noise. A smaller rise is the last digit of a noiseless simulation turning over. */
const MIN_QUIET_LEVEL = 0.1;
const ONSET_SHARE_OF_PEAK = 0.3;
/** A second rise this soon is the same fault being cleared. */
const SAME_DISTURBANCE_S = 3;
/** A blow is sized by this part of its aftermath, in which a step or a spike has nothing left. */
const RINGDOWN_S = { from: 1.5, to: 6.5 };
/** The filter shows a blow this long before it strikes. */
const FORESHADOW_S = 1;

/** The start of each stretch is listed too, as a blow that was not seen, unless one was seen soon after. */
export function findDisturbances(stretches: Window[]): RecordedDisturbance[] {
  const steps = stretches.map(({ series }) => series.map((values) => differences(values, DIFFERENCE_LAG)));
  const scales = (stretches[0]?.channels ?? []).map((_, position) =>
    scaleOf(
      steps.map((own) => own[position]),
      stretches[0].series[position].find(Number.isFinite) ?? 0,
    ),
  );
  return stretches.flatMap((stretch, at) => {
    const { start, rateHz } = stretch;
    const moments = steps[at].flatMap((values, position) =>
      scales[position] > 0 ? [runningMoments(values, scales[position])] : [],
    );
    const onsets = onsetsOf(moments, steps[at][0].length, rateHz);
    const indices = onsets[0] < (RINGDOWN_S.to + FORESHADOW_S) * rateHz ? onsets : [0, ...onsets];
    const timeOf = (index: number): number => start + (index && index + DIFFERENCE_LAG) / rateHz;
    return indices.map((index, rank) => {
      const swing: Range = [index + RINGDOWN_S.from * rateHz, index + RINGDOWN_S.to * rateHz];
      return {
        time: timeOf(index),
        seen: index > 0,
        stretch,
        freeUntil: rank + 1 < indices.length ? timeOf(indices[rank + 1]) - FORESHADOW_S : windowEnd(stretch),
        size: pooledSquare(moments, swing, swing),
      };
    });
  });
}

/** A channel's noise, from high differences, which slow swings hardly reach. Zero for a flat channel. */
function scaleOf(stretches: Float64Array[], level: number): number {
  const scratch = new Float64Array(sum(stretches.map((steps) => steps.length)));
  let largest = 0;
  for (const steps of stretches) largest = Math.max(largest, largestDeparture(steps, scratch));
  if (!(largest > MIN_RELATIVE_VARIATION * Math.abs(level))) return 0;
  let count = 0;
  // A coarse value that seldom moves has a median of zero, and each of its steps would pass for a blow.
  let smallest = largest;
  for (const steps of stretches) {
    for (let at = 2; at < steps.length; at++) {
      const roughness = Math.abs(steps[at] - steps[at - 1] - (steps[at - 1] - steps[at - 2]));
      if (!Number.isNaN(roughness)) scratch[count++] = roughness;
      if (roughness > 0 && roughness < smallest) smallest = roughness;
    }
  }
  const usual = median(scratch, 0, count) || rms(scratch.subarray(0, count)) || 0;
  return Math.max(usual, smallest, largest / MAX_SIGNAL_TO_NOISE);
}

/** From the median step. */
function largestDeparture(steps: Float64Array, scratch: Float64Array): number {
  let count = 0;
  for (let at = 0; at < steps.length; at++) if (Number.isFinite(steps[at])) scratch[count++] = steps[at];
  const usual = median(scratch, 0, count);
  let largest = 0;
  for (let at = 0; at < steps.length; at++) largest = Math.max(largest, Math.abs(steps[at] - usual) || 0);
  return largest;
}

/** First index and end. */
type Range = [number, number];

/** Up to each index: how many values are known, their sum, and the sum of their squares. */
interface Moments {
  counts: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
}

function runningMoments(steps: Float64Array, scale: number): Moments {
  const length = steps.length + 1;
  const block = new Float64Array(3 * length);
  const counts = block.subarray(0, length);
  const sums = block.subarray(length, 2 * length);
  const squares = block.subarray(2 * length);
  // Departures from one step keep a steep ramp from costing precision.
  const base = steps.find(Number.isFinite) ?? 0;
  for (let at = 0; at < steps.length; at++) {
    const value = (steps[at] - base) / scale;
    counts[at + 1] = counts[at] + (Number.isNaN(value) ? 0 : 1);
    sums[at + 1] = sums[at] + (value || 0);
    squares[at + 1] = squares[at] + (value * value || 0);
  }
  return { counts, sums, squares };
}

/** The mean square over `range`, of each channel's departure from its mean over `about`. */
function pooledSquare(channels: Moments[], range: Range, about: Range): number {
  const last = (channels[0]?.counts.length ?? 1) - 1;
  const inside = (index: number): number => Math.max(0, Math.min(last, index));
  const first = inside(range[0]);
  const end = inside(range[1]);
  const aboutFirst = inside(about[0]);
  const aboutEnd = inside(about[1]);
  let total = 0;
  let known = 0;
  for (const { counts, sums, squares } of channels) {
    const count = counts[end] - counts[first];
    const centre = (sums[aboutEnd] - sums[aboutFirst]) / (counts[aboutEnd] - counts[aboutFirst]);
    if (count === 0 || Number.isNaN(centre)) continue;
    total += (squares[end] - squares[first] - 2 * centre * (sums[end] - sums[first])) / count + centre * centre;
    known++;
  }
  return known > 0 ? total / known : 0;
}

function onsetsOf(channels: Moments[], length: number, rateHz: number): number[] {
  const onsets: number[] = [];
  const afterCount = AFTER_S * rateHz;
  for (let at = QUIET_S.least * rateHz; at + afterCount <= length; at++) {
    const risesOver = (seconds: number, factor: number): boolean => {
      const before: Range = [at - seconds * rateHz, at];
      const quiet = Math.max(pooledSquare(channels, before, before), MIN_QUIET_LEVEL ** 2);
      return pooledSquare(channels, [at, at + afterCount], before) > factor ** 2 * quiet;
    };
    if (!risesOver(QUIET_S.most, MIN_RISE_OVER_QUIET) || !risesOver(QUIET_S.least, MIN_RISE_OVER_RECENT)) continue;
    // The rise shows as soon as the blow enters the far end of the stretch ahead, so look further for its peak.
    const before: Range = [at - QUIET_S.most * rateHz, at];
    const ahead = Array.from({ length: 2 * afterCount }, (_, offset) =>
      pooledSquare(channels, [at + offset, at + offset + 1], before),
    );
    const threshold = ONSET_SHARE_OF_PEAK ** 2 * Math.max(...ahead);
    const onset = at + ahead.findIndex((square) => square >= threshold);
    onsets.push(onset);
    at = onset + (SAME_DISTURBANCE_S - AFTER_S) * rateHz;
  }
  return onsets.filter((onset, rank) => rank === 0 || onset - onsets[rank - 1] >= SAME_DISTURBANCE_S * rateHz);
}

export function largestDisturbance(disturbances: RecordedDisturbance[]): RecordedDisturbance | undefined {
  return maxBy(disturbances, (disturbance) => disturbance.size);
}
