import type { Layout, Sample } from "../../../drivers/samples/layout";
import { type FormerStreams, renumbered } from "../../../drivers/samples/renumbering";
import { ANALYSIS_RATE_HZ, type Channel, type Window } from "./channel";
import type { Bus } from "./channels/buses";
import type { ChannelRule } from "./channels/channel-rules";
import { recipeOf } from "./channels/derive";
import { type Plan, planChannels } from "./channels/plan";
import type { Series } from "./full-rate";
import { HISTORY_S } from "./history";
import type { LongWindow } from "./long-window";
import { SiteClock } from "./site-clock";
import { channelNames, Track } from "./track";

/**
 * Confirming an oscillation needs one unbroken stretch of `enoughS`, or shorter stretches that cover `enoughShare` of
 * the time.
 */
const PATCHY = { overS: 60, enoughS: 16, enoughShare: 0.75, minRuns: 3 };

/** All streams of a site, aligned on frame time. */
export class Site {
  readonly clock = new SiteClock();
  /** In the order of the streams. These three lists are replaced when a layout changes, and never altered. */
  channels: Channel[] = [];
  /** The frequency channels that are derived from a voltage's angle. */
  voltageAngles: Channel[] = [];
  buses: Bus[] = [];
  private tracks = new Map<number, Track>();
  private places = new Map<Channel, { stream: number; track: Track; position: number }>();

  /** Every stream that is keeping up has history up to this time. */
  get time(): number {
    return this.clock.time;
  }

  track(stream: number): Track | undefined {
    return this.tracks.get(stream);
  }

  /** A stream that reconnects with the same layout keeps its history. Returns whether the layout was new. */
  setLayout(stream: number, layout: Layout, rules: ChannelRule[] = []): boolean {
    if (JSON.stringify(this.tracks.get(stream)?.layout) === JSON.stringify(layout)) return false;
    this.tracks.set(stream, new Track(layout, planChannels(layout, rules), this.namesBefore(stream)));
    this.listChannels();
    return true;
  }

  /** A channel keeps its history if the new rules do not change its values. */
  setRules(stream: number, rules: ChannelRule[]): void {
    const track = this.tracks.get(stream);
    if (!track) return;
    const plan = planChannels(track.layout, rules);
    if (signatureOf(plan) === signatureOf(track.plan)) track.plan = { ...plan, derivations: track.plan.derivations };
    else this.tracks.set(stream, track.successor(plan, this.namesBefore(stream)));
    this.listChannels();
  }

  renumber(formerStreams: FormerStreams): void {
    this.tracks = renumbered(this.tracks, formerStreams);
    this.clock.renumber(formerStreams);
    this.listChannels();
  }

  push(stream: number, sample: Sample): void {
    const track = this.tracks.get(stream);
    if (!track) throw new Error(`stream ${stream} sent a sample before its layout`);
    const before = track.time;
    track.push(sample);
    if (track.time !== before) this.clock.note(stream, track.time, 1 / Math.min(ANALYSIS_RATE_HZ, track.layout.rateHz));
  }

  finish(): void {
    for (const [stream, track] of this.tracks) {
      const before = track.time;
      track.finish();
      if (track.time !== before) this.clock.note(stream, track.time, 0);
    }
    this.clock.finish();
  }

  /** The `lengthS` seconds up to `end`, of all channels or of those given. */
  window(end: number, lengthS: number, only: Channel | Channel[] = this.channels): Window {
    const channels = Array.isArray(only) ? only : [only];
    const series = channels.map((channel) => this.series(channel, end, lengthS));
    return { start: rowsOf(end, lengthS).first / ANALYSIS_RATE_HZ, rateHz: ANALYSIS_RATE_HZ, channels, series };
  }

  /** Like `window`, but each channel is read on demand. The result is valid until the next sample is pushed. */
  longWindow(end: number, lengthS: number, only?: Channel): LongWindow {
    const channels = only ? [only] : this.channels;
    const { first, count } = rowsOf(end, lengthS);
    const into = new Float64Array(count);
    const read = (position: number): Float64Array => this.series(channels[position], end, lengthS, into);
    return { start: first / ANALYSIS_RATE_HZ, rateHz: ANALYSIS_RATE_HZ, channels, length: count, read };
  }

  /** Every value is missing for a channel that is no longer in the layout. */
  series(channel: Channel, end: number, lengthS: number, into?: Float64Array): Float64Array {
    const { first, count } = rowsOf(end, lengthS);
    const place = this.places.get(channel);
    if (!place) return (into ?? new Float64Array(count)).fill(Number.NaN);
    const skewS = this.clock.skewOf(place.stream);
    channel.skewS = skewS || undefined;
    return place.track.history.read(place.position, first + skewS * ANALYSIS_RATE_HZ, count, into);
  }

  /** The channel before decimation. Only the last half minute is kept. */
  fullRate(channel: Channel, end: number, lengthS: number): Series {
    const place = this.places.get(channel);
    if (!place) throw new Error(`${channel.name} is not a channel of the site`);
    return place.track.fullRate.read(place.position, end + this.clock.skewOf(place.stream), lengthS);
  }

  /** Whether any channel of the stream has a value in the `lengthS` seconds up to `end`. */
  hasData(stream: number, end: number, lengthS: number): boolean {
    const track = this.tracks.get(stream);
    const { first, count } = rowsOf(end + this.clock.skewOf(stream), lengthS);
    return (
      track?.channels.some((_, position) => track.history.read(position, first, count).some(Number.isFinite)) ?? false
    );
  }

  /** Whether a stream's data keeps coming, but never in a stretch that is long enough to show an oscillation. */
  isPatchy(stream: number, end: number): boolean {
    const track = this.tracks.get(stream);
    const { first, count } = rowsOf(end + this.clock.skewOf(stream), PATCHY.overS);
    let mostRuns = 0;
    for (let position = 0; track && position < track.channels.length; position++) {
      const series = track.history.read(position, first, count);
      const runs = runLengths(series);
      const total = runs.reduce((sum, run) => sum + run, 0);
      if (
        Math.max(...runs) >= PATCHY.enoughS * ANALYSIS_RATE_HZ ||
        total >= PATCHY.enoughShare * (count - Math.max(0, series.findIndex(Number.isFinite)))
      )
        return false;
      mostRuns = Math.max(mostRuns, runs.length);
    }
    return mostRuns >= PATCHY.minRuns;
  }

  /**
   * If two streams share a channel name, the stream listed first keeps the plain name, no matter which was heard first.
   */
  private settleNames(): void {
    const takenNames: string[] = [];
    for (const [stream, track] of this.allTracks()) {
      const names = channelNames(track.plan, takenNames);
      if (track.channels.some(({ name }, position) => name !== names[position]))
        this.tracks.set(stream, track.successor(track.plan, takenNames));
      takenNames.push(...names);
    }
  }

  private namesBefore(stream: number): string[] {
    return this.allTracks().flatMap(([other, { channels }]) =>
      other < stream ? channels.map(({ name }) => name) : [],
    );
  }

  private listChannels(): void {
    this.settleNames();
    const tracks = this.allTracks();
    this.channels = tracks.flatMap(([, track]) => track.channels);
    this.voltageAngles = tracks.flatMap(([, { plan, channels }]) =>
      channels.filter((_, at) => plan.derivations[at].fromAngle && plan.derivations[at].inputs[0].kind === "voltage"),
    );
    this.buses = tracks.flatMap(([, track]) => track.buses);
    this.places = new Map(
      tracks.flatMap(([stream, track]) =>
        track.channels.map((channel, position) => [channel, { stream, track, position }] as const),
      ),
    );
  }

  /** In the order of the streams, so that results do not depend on which connected first. */
  private allTracks(): [number, Track][] {
    return [...this.tracks].sort(([a], [b]) => a - b);
  }
}

function signatureOf({ derivations }: Plan): string {
  return JSON.stringify(
    derivations.map((derivation) => [derivation.channel.name, derivation.plant, recipeOf(derivation)]),
  );
}

function rowsOf(end: number, lengthS: number): { first: number; count: number } {
  const count = Math.round(Math.min(lengthS, HISTORY_S) * ANALYSIS_RATE_HZ);
  return { first: Math.round(end * ANALYSIS_RATE_HZ) - count + 1, count };
}

/** The length of each stretch without a gap. */
function runLengths(series: Float64Array): number[] {
  const runs = [0];
  for (const value of series) {
    if (Number.isNaN(value)) runs.push(0);
    else runs[runs.length - 1]++;
  }
  return runs.filter(Boolean);
}
