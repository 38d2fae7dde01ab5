/** A whole recording at the analysis rate, for a method that needs to look both back and ahead. */
import { DEGREES_PER_RAD, type Layout, type Sample, wrapAngle } from "../../../drivers/samples/layout";
import { ANALYSIS_RATE_HZ, type Window, windowEnd } from "./channel";
import { type ChannelRule, choiceFor } from "./channels/channel-rules";
import type { Derivation } from "./channels/derive";
import { planChannels } from "./channels/plan";
import { Track } from "./track";

/** A gap in all channels that is too long to fill by prediction starts a new stretch. */
const MAX_INNER_GAP_S = 2.2;

/** Screens, derives and decimates as the daemon does, and keeps all of the result. */
export class WholeRecord {
  readonly track: Track;
  /** How many values are kept. */
  size = 0;
  private readonly kept: { first: number; last: number; columns: number[][] }[] = [];

  constructor(layout: Layout, rules: ChannelRule[]) {
    const plan = planChannels(layout, rules);
    const derivations = plan.derivations.map((derivation) =>
      derivation.inputs[0].kind === "angle" ? unwrappedAngle(derivation, rules) : derivation,
    );
    this.track = new Track(layout, { ...plan, derivations }, [], (index, row) => this.keep(index, row));
  }

  push(sample: Sample): void {
    this.track.push(sample);
  }

  /** The stretches between long gaps, in the recording's order. */
  finish(): Window[] {
    this.track.finish();
    return this.kept.map(({ first, columns }) => ({
      start: first / ANALYSIS_RATE_HZ,
      rateHz: ANALYSIS_RATE_HZ,
      channels: this.track.channels,
      series: columns.map((column) => new Float64Array(column)),
    }));
  }

  private keep(index: number, row: Float64Array): void {
    if (row.every(Number.isNaN)) return;
    let stretch = this.kept.at(-1);
    if (!stretch || index <= stretch.last || index - stretch.last - 1 > MAX_INNER_GAP_S * ANALYSIS_RATE_HZ) {
      stretch = { first: index, last: index - 1, columns: Array.from(row, () => []) };
      this.kept.push(stretch);
    }
    for (let position = 0; position < row.length; position++) {
      const column = stretch.columns[position];
      for (let missing = stretch.last + 1; missing < index; missing++) column.push(Number.NaN);
      column.push(row[position]);
    }
    this.size += (index - stretch.last) * row.length;
    stretch.last = index;
  }
}

/**
 * Uses the angle itself. The daemon uses a lone angle's rate of change, which would weight each mode's energy by its
 * frequency squared.
 */
function unwrappedAngle({ channel, inputs }: Derivation, rules: ChannelRule[]): Derivation {
  const [{ name, offset }] = inputs;
  const { scale = 1, flip } = choiceFor([name], rules, new Set());
  const factor = DEGREES_PER_RAD * scale * (flip ? -1 : 1);
  // This is kept in a field, because a number that a closure captures is allocated again for every sample.
  const latest = { angleRad: Number.NaN };
  return {
    channel: { name: channel.name, kind: "signal", unit: "deg" },
    origin: `the unwrapped angle ${name}`,
    inputs,
    factor,
    read(values) {
      const given = values[offset];
      const { angleRad } = latest;
      latest.angleRad = Number.isNaN(angleRad) ? given : angleRad + wrapAngle(given - angleRad);
      return factor * latest.angleRad;
    },
  };
}

/** Copies the part of the window between the times `from` and `to`, both included. */
export function between(window: Window, from: number, to: number): Window {
  const { start, rateHz } = window;
  const SLACK = 1e-3;
  const first = Math.max(0, Math.ceil((from - start) * rateHz - SLACK));
  const end = Math.max(first, Math.floor((Math.min(to, windowEnd(window)) - start) * rateHz + SLACK) + 1);
  return { ...window, start: start + first / rateHz, series: window.series.map((values) => values.slice(first, end)) };
}

export function lengthOfS({ series, rateHz }: Window): number {
  return (series[0]?.length ?? 0) / rateHz;
}

/** One channel, over its longest run without a gap. */
export function channelOf(window: Window, position: number): Window {
  const values = window.series[position];
  let longest = { first: 0, end: 0 };
  for (let first = 0, at = 0; at <= values.length; at++) {
    if (at < values.length && !Number.isNaN(values[at])) continue;
    if (at - first > longest.end - longest.first) longest = { first, end: at };
    first = at + 1;
  }
  return {
    start: window.start + longest.first / window.rateHz,
    rateHz: window.rateHz,
    channels: [window.channels[position]],
    series: [values.subarray(longest.first, longest.end)],
  };
}
