/** Finds every place in a whole record at which a ringdown may begin. */

import { differences, maxBy, median, rms, sum } from "../../../numerics/statistics";
import { MAX_SIGNAL_TO_NOISE, MIN_RELATIVE_VARIATION } from "../../estimators/scaled-inputs";
import { type Window, windowEnd } from "../../signals/channel";
import type { Disturbance } from "../fit";
import { DIFFERENCE_LAG } from "../onset";

export interface RecordedDisturbance extends Disturbance {
  stretch: Window;
  /** The time just before the next disturbance, or the end of the stretch. */
  freeUntil: number;
  /** The mean square of the oscillation that follows, on a scale that all the disturbances of one record share. */
  size: number;
}

const AFTER_S = 2;
const QUIET_S = { least: 2, most: 10 };
/**
 * The least ratio of the RMS after an onset to the RMS before it. Ambient noise pooled over channels stays under this.
 */
const MIN_RISE_OVER_QUIET = 4;
/** The same ratio against the last two seconds alone. It tells a disturbance from a growing oscillation. */
const MIN_RISE_OVER_RECENT = 3;
/**
 * The least quiet level, in units of a channel's noise. Without it, a change in the last digit of a noiseless
 * simulation would count as a rise.
 */
const MIN_QUIET_LEVEL = 0.1;
const ONSET_SHARE_OF_PEAK = 0.3;
/** A second rise this soon is the same fault being cleared. */
const SAME_DISTURBANCE_S = 3;
/** A disturbance's size is measured over these seconds after it, by when a step or a spike has died away. */
const RINGDOWN_S = { from: 1.5, to: 6.5 };
/** The resampler's filter shows a disturbance this long before it happens. */
const FORESHADOW_S = 1;

/** The start of each stretch is listed too, with `seen` false, unless a disturbance is detected soon after it. */
export function findDisturbances(stretches: Window[]): RecordedDisturbance[] {
  const differenced = stretches.map(({ series }) => series.map((values) => differences(values, DIFFERENCE_LAG)));
  const scales = (stretches[0]?.channels ?? []).map((_, position) =>
    scaleOf(
      differenced.map((own) => own[position]),
      stretches[0].series[position].find(Number.isFinite) ?? 0,
    ),
  );
  return stretches.flatMap((stretch, at) => {
    const { start, rateHz } = stretch;
    const moments = differenced[at].flatMap((values, position) =>
      scales[position] > 0 ? [runningMoments(values, scales[position])] : [],
    );
    const onsets = onsetsOf(moments, differenced[at][0].length, rateHz);
    const indices = onsets[0] < (RINGDOWN_S.to + FORESHADOW_S) * rateHz ? onsets : [0, ...onsets];
    const timeOf = (index: number): number => start + (index && index + DIFFERENCE_LAG) / rateHz;
    return indices.map((index, rank) => {
      const ringdown: Range = [index + RINGDOWN_S.from * rateHz, index + RINGDOWN_S.to * rateHz];
      return {
        time: timeOf(index),
        seen: index > 0,
        stretch,
        freeUntil: rank + 1 < indices.length ? timeOf(indices[rank + 1]) - FORESHADOW_S : windowEnd(stretch),
        size: pooledSquare(moments, ringdown, ringdown),
      };
    });
  });
}

/** A channel's noise, from high-order differences, which slow oscillations hardly affect. Zero for a flat channel. */
function scaleOf(stretches: Float64Array[], level: number): number {
  const scratch = new Float64Array(sum(stretches.map((differenced) => differenced.length)));
  let largest = 0;
  for (const differenced of stretches) largest = Math.max(largest, largestDeparture(differenced, scratch));
  if (!(largest > MIN_RELATIVE_VARIATION * Math.abs(level))) return 0;
  let count = 0;
  // A coarsely quantised value that seldom changes has a median of zero, and each of its steps would look like a
  // disturbance.
  let smallest = largest;
  for (const differenced of stretches) {
    for (let at = 2; at < differenced.length; at++) {
      const roughness = Math.abs(differenced[at] - differenced[at - 1] - (differenced[at - 1] - differenced[at - 2]));
      if (!Number.isNaN(roughness)) scratch[count++] = roughness;
      if (roughness > 0 && roughness < smallest) smallest = roughness;
    }
  }
  const usual = median(scratch, 0, count) || rms(scratch.subarray(0, count)) || 0;
  return Math.max(usual, smallest, largest / MAX_SIGNAL_TO_NOISE);
}

/** The largest departure of a difference from the median difference. */
function largestDeparture(differenced: Float64Array, scratch: Float64Array): number {
  let count = 0;
  for (let at = 0; at < differenced.length; at++)
    if (Number.isFinite(differenced[at])) scratch[count++] = differenced[at];
  const usual = median(scratch, 0, count);
  let largest = 0;
  for (let at = 0; at < differenced.length; at++) largest = Math.max(largest, Math.abs(differenced[at] - usual) || 0);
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

function runningMoments(differenced: Float64Array, scale: number): Moments {
  const length = differenced.length + 1;
  const block = new Float64Array(3 * length);
  const counts = block.subarray(0, length);
  const sums = block.subarray(length, 2 * length);
  const squares = block.subarray(2 * length);
  // Subtracting the first difference from all keeps a steep ramp from costing precision.
  const base = differenced.find(Number.isFinite) ?? 0;
  for (let at = 0; at < differenced.length; at++) {
    const value = (differenced[at] - base) / scale;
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
    // The rise shows as soon as the disturbance enters the far end of the range ahead, so its peak is sought over twice
    // that range.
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
