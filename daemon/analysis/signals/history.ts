import { ANALYSIS_RATE_HZ } from "./channel";

/** The longest window that an estimator may ask for. */
export const HISTORY_S = 600;
/** The analysis keeps updating through a gap up to this long, and starts again after a longer one. */
export const MAX_GAP_S = 60;

/** The recent past of one stream's channels, in fixed ring buffers addressed by time. */
export class History {
  /** The index of the newest row. Its time is the index divided by the rate. */
  latest = Number.NEGATIVE_INFINITY;
  private readonly rings: Float64Array[];

  constructor(
    channelCount: number,
    private readonly capacity = (HISTORY_S + MAX_GAP_S) * ANALYSIS_RATE_HZ,
  ) {
    this.rings = Array.from({ length: channelCount }, () => new Float64Array(capacity));
  }

  /** Skipped rows read as missing. Writing at an earlier time erases the whole history. */
  write(index: number, row: Float64Array): void {
    const { rings } = this;
    if (index <= this.latest || index - this.latest >= this.capacity) for (const ring of rings) ring.fill(Number.NaN);
    else for (let at = this.latest + 1; at < index; at++) for (const ring of rings) ring[this.slotOf(at)] = Number.NaN;
    const slot = this.slotOf(index);
    for (let channel = 0; channel < rings.length; channel++) rings[channel][slot] = row[channel];
    this.latest = index;
  }

  /** Copies another history. `formerChannels` gives each channel's position there, or undefined for a new channel. */
  takeOver(other: History, formerChannels: (number | undefined)[]): void {
    this.latest = other.latest;
    for (const [channel, former] of formerChannels.entries()) {
      if (former === undefined) this.rings[channel].fill(Number.NaN);
      else this.rings[channel].set(other.rings[former]);
    }
  }

  read(channel: number, first: number, count: number, series: Float64Array = new Float64Array(count)): Float64Array {
    if (first <= this.latest - this.capacity || first + count > this.latest + 1) series.fill(Number.NaN);
    const ring = this.rings[channel];
    const end = Math.min(first + count, this.latest + 1);
    for (let at = Math.max(first, this.latest - this.capacity + 1); at < end; ) {
      const run = ring.subarray(this.slotOf(at), Math.min(this.capacity, this.slotOf(at) + end - at));
      series.set(run, at - first);
      at += run.length;
    }
    return series;
  }

  private slotOf(index: number): number {
    return (index - this.capacity * Math.floor(index / this.capacity)) | 0;
  }
}
