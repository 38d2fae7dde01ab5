import type { Layout, Sample } from "../../drivers/samples/layout";
import { ANALYSIS_RATE_HZ, type Channel, type Window } from "./channel";
import { MAX_SKEW_S } from "./history";
import { Track } from "./track";

/** How long, in frame time, the analysis waits for a source that is behind the others. */
const MAX_WAIT_S = 5;
/** A source on another clock takes over once it alone has delivered data for this long. */
const TAKEOVER_S = 8;

/** All sources of a site, aligned on frame time. */
export class Site {
  /** Every source that is keeping up has history up to this time. */
  time = Number.NEGATIVE_INFINITY;
  private readonly tracks = new Map<number, Track>();
  private readonly straySamples = new Map<Track, number>();

  get channels(): Channel[] {
    return this.allTracks().flatMap((track) => track.channels);
  }

  track(source: number): Track | undefined {
    return this.tracks.get(source);
  }

  /** A source that reconnects with the same layout keeps its history. Returns whether the layout was new. */
  setLayout(source: number, layout: Layout): boolean {
    if (JSON.stringify(this.tracks.get(source)?.layout) === JSON.stringify(layout)) return false;
    this.tracks.delete(source);
    this.straySamples.clear();
    this.tracks.set(source, new Track(layout, new Set(this.channels.map((channel) => channel.name))));
    return true;
  }

  push(source: number, sample: Sample): void {
    const track = this.tracks.get(source);
    if (!track) throw new Error(`source ${source} sent a sample before its layout`);
    const before = track.time;
    track.push(sample);
    if (!Number.isFinite(track.time)) return;
    if (!this.isInStep(track)) this.considerTakeover(track);
    else if (track.time !== before) this.advance();
  }

  finish(): void {
    for (const track of this.tracks.values()) track.finish();
    this.advance();
  }

  /** The `lengthS` seconds up to `end`, of all channels or of the one given. */
  window(end: number, lengthS: number, only?: Channel): Window {
    const { first, count } = rowsOf(end, lengthS);
    const window: Window = { start: first / ANALYSIS_RATE_HZ, rateHz: ANALYSIS_RATE_HZ, channels: [], series: [] };
    for (const { channels, history } of this.allTracks()) {
      for (const [position, channel] of channels.entries()) {
        if (only && channel !== only) continue;
        window.channels.push(channel);
        window.series.push(history.read(position, first, count));
      }
    }
    return window;
  }

  /** Whether any channel of the source has a value in the `lengthS` seconds up to `end`. */
  hasData(source: number, end: number, lengthS: number): boolean {
    const track = this.tracks.get(source);
    const { first, count } = rowsOf(end, lengthS);
    return (
      track?.channels.some((_, position) => track.history.read(position, first, count).some(Number.isFinite)) ?? false
    );
  }

  /** In the order of the sources, so that results do not depend on which connected first. */
  private allTracks(): Track[] {
    return [...this.tracks].sort(([a], [b]) => a - b).map(([, track]) => track);
  }

  private isInStep(track: Track): boolean {
    return Math.abs(track.time - this.time) <= MAX_SKEW_S;
  }

  private advance(): void {
    const times = [...this.tracks.values()].filter((track) => this.isInStep(track)).map((track) => track.time);
    const newest = Math.max(...times);
    const ready = Math.min(...times.filter((time) => time >= newest - MAX_WAIT_S));
    if (times.length === 0 || ready <= this.time) return;
    this.time = ready;
    this.straySamples.clear();
  }

  private considerTakeover(track: Track): void {
    const samples = (this.straySamples.get(track) ?? 0) + 1;
    this.straySamples.set(track, samples);
    if (Number.isFinite(this.time) && samples < TAKEOVER_S * track.layout.rateHz) return;
    this.time = track.time;
    this.straySamples.clear();
  }
}

function rowsOf(end: number, lengthS: number): { first: number; count: number } {
  const count = Math.round(lengthS * ANALYSIS_RATE_HZ);
  return { first: Math.round(end * ANALYSIS_RATE_HZ) - count + 1, count };
}
