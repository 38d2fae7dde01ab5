/** A window's channels as the subspace methods take them: high-passed, scaled alike, thinned and reduced to a few. */

import { principalComponents } from "../numerics/principal-components";
import { addScaled, detrended, differences, rms } from "../numerics/statistics";
import type { Segments } from "../numerics/subspace";
import { THINNING, thinned } from "../numerics/thinning";
import type { Channel } from "../signals/channel";
import type { LongWindow } from "../signals/long-window";
import { clippedDifferences, differenceGain } from "./clipped-differences";
import { copyCounts } from "./near-copies";

export interface Outputs {
  rateHz: number;
  segments: Segments;
  validS: number;
  channels: Channel[];
  /** For each channel, how many say the same. Together they have a variance of 1. */
  copies: number[];
  /** For each output, its weight in each channel. */
  loadings: Float64Array[];
  /** For each channel, what turns a loading into its own unit at a frequency. */
  scaleAt(position: number, frequencyHz: number): number;
}

/** One real pole, which levels the slow drift and is never taken for a mode. */
const HIGH_PASS_HZ = 0.4;
/** The work grows with the square of the outputs, and a site seldom sees more independent swings than this. */
const MAX_OUTPUTS = 6;
const MIN_OUTPUT_SHARE = 1e-4;
/** A gap in one channel is a gap in all, so one with much less data than the best is left out. */
const MIN_VALID_SHARE = 0.9;

/** Steps and spikes are clipped in ambient data, and a ringdown is left as it is. Null if no channel varies. */
export function outputsOf(window: LongWindow, basis: "ambient" | "ringdown"): Outputs | null {
  const { rateHz } = window;
  const leak = Math.exp((-2 * Math.PI * HIGH_PASS_HZ) / rateHz);
  const all = window.channels.map((channel, position) => {
    const series = window.read(position);
    const { values, validCount } = clippedDifferences(series);
    const steps = basis === "ambient" ? values : detrended(differences(series).map((step) => step || 0));
    for (let index = 1; index < steps.length; index++) steps[index] += leak * steps[index - 1];
    return { channel, position, validCount, values: thinned(steps) };
  });
  const varying = all.filter(({ values }) => rms(values) > 0);
  const most = Math.max(...varying.map(({ validCount }) => validCount));
  const inputs = varying.filter(({ validCount }) => validCount >= MIN_VALID_SHARE * most);
  if (inputs.length === 0) return null;

  const copies = copyCounts(inputs.map(({ values }) => values));
  const scales = inputs.map(({ values }, position) => rms(values) * Math.sqrt(copies[position]));
  for (const [position, { values }] of inputs.entries())
    for (let index = 0; index < values.length; index++) values[index] /= scales[position];
  const { loadings, scores } = principalComponents(
    inputs.map(({ values }) => values),
    MAX_OUTPUTS,
    MIN_OUTPUT_SHARE,
  );
  const runs = wholeRuns(
    window,
    inputs.map(({ position }) => position),
  );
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
