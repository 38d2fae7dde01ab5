/** A window's channels as the subspace methods take them: high-passed, scaled alike, thinned and reduced to a few. */

import type { Segments } from "../../numerics/linear/block-hankel";
import { principalComponents } from "../../numerics/linear/principal-components";
import { THINNING, thinned } from "../../numerics/spectral/thinning";
import { addScaled, detrended, differences, rms, scaleBy } from "../../numerics/statistics";
import type { Channel } from "../signals/channel";
import type { LongWindow } from "../signals/long-window";
import { clippedDifferences, differenceGain } from "./clipped-differences";
import { copyCounts } from "./near-copies";

export interface Outputs {
  rateHz: number;
  segments: Segments;
  validS: number;
  channels: Channel[];
  /** For each channel, the size of its group of near copies. Each group has a total variance of 1. */
  copies: number[];
  /** For each output, its weight in each channel. */
  loadings: Float64Array[];
  /** The factor that converts a channel's loading to the channel's own unit, at a frequency. */
  scaleAt(position: number, frequencyHz: number): number;
}

/** One real pole, which levels the slow drift and is never taken for a mode. */
const HIGH_PASS_HZ = 0.4;
/** The work grows with the square of the outputs, and a site seldom sees more independent oscillations than this. */
const MAX_OUTPUTS = 6;
const MIN_OUTPUT_SHARE = 1e-4;
/** A gap in any channel removes those samples from all, so a channel with much less data than the best is left out. */
const MIN_VALID_SHARE = 0.9;

/** Steps and spikes are clipped in ambient data, and a ringdown is left as it is. Null if no channel varies. */
export function outputsOf(window: LongWindow, basis: "ambient" | "ringdown"): Outputs | null {
  const { rateHz } = window;
  const leak = Math.exp((-2 * Math.PI * HIGH_PASS_HZ) / rateHz);
  const scratch = new Float64Array(Math.max(0, window.length - 1));
  const all = window.channels.map((channel, position) => {
    const series = window.read(position);
    const { values: clipped, validCount } = clippedDifferences(series, scratch);
    const differenced = basis === "ambient" ? clipped : detrended(differences(series).map((value) => value || 0));
    const values = thinned(leakySums(differenced, leak));
    return { channel, position, validCount, values, size: rms(values) };
  });
  const varying = all.filter(({ size }) => size > 0);
  const most = Math.max(...varying.map(({ validCount }) => validCount));
  const inputs = varying.filter(({ validCount }) => validCount >= MIN_VALID_SHARE * most);
  if (inputs.length === 0) return null;

  const copies = copyCounts(inputs.map(({ values }) => values));
  const scales = inputs.map(({ size }, position) => size * Math.sqrt(copies[position]));
  for (const [position, { values }] of inputs.entries()) scaleBy(values, 1 / scales[position]);
  const { loadings, scores } = principalComponents(
    inputs.map(({ values }) => values),
    MAX_OUTPUTS,
    MIN_OUTPUT_SHARE,
  );
  const gapped = inputs.filter(({ validCount }) => validCount < scratch.length).map(({ position }) => position);
  const runs = gapped.length > 0 ? wholeRuns(window, gapped) : [[0, inputs[0].values.length]];
  return {
    rateHz: rateHz / THINNING,
    segments: runs.map(([first, end]) => scores.map((score) => score.subarray(first, end))),
    validS: (runs.reduce((total, [first, end]) => total + end - first, 0) * THINNING) / rateHz,
    channels: inputs.map(({ channel }) => channel),
    copies,
    loadings,
    scaleAt(position, frequencyHz) {
      const leakGain = 1 / Math.sqrt(1 + leak ** 2 - 2 * leak * Math.cos((2 * Math.PI * frequencyHz) / rateHz));
      return scales[position] / (leakGain * differenceGain(frequencyHz, rateHz));
    },
  };
}

/**
 * A leaky running sum, in place. It takes two samples at a time, so that only every second one waits for the previous
 * sum.
 */
function leakySums(values: Float64Array, leak: number): Float64Array {
  let total = 0;
  let index = 0;
  for (; index + 1 < values.length; index += 2) {
    const own = values[index];
    values[index] = own + leak * total;
    total = values[index + 1] + leak * own + leak * leak * total;
    values[index + 1] = total;
  }
  if (index < values.length) values[index] += leak * total;
  return values;
}

/** The stretches of thinned samples that no channel's gap has touched. */
function wholeRuns({ length, read }: LongWindow, positions: number[]): [first: number, end: number][] {
  const marks = new Float64Array(length);
  for (const position of positions) addScaled(marks, 0, read(position));
  const touched = thinned(differences(marks));
  const runs: [number, number][] = [];
  for (let index = 0; index < touched.length; index++) {
    if (Number.isNaN(touched[index])) continue;
    if (runs.at(-1)?.[1] === index) runs[runs.length - 1][1]++;
    else runs.push([index, index + 1]);
  }
  return runs;
}
