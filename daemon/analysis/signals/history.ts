import { ANALYSIS_RATE_HZ } from "./channel";

/** The longest window that an estimator may ask for. */
export const HISTORY_S = 600;
/** The analysis keeps updating through a gap up to this long, and starts again after a longer one. */
export const MAX_GAP_S = 60;

const BLOCK_ROWS = 64;

/**
 * The recent past of one stream's channels, in fixed ring buffers addressed by time.
 *
 * To halve the memory, a value is kept as a single-precision offset from the first value of its block. That keeps seven
 * digits of its variation, however high its level is. An `isExact` history keeps every digit.
 */
export class History {
  /** The index of the newest row. Its time is the index divided by the rate. */
  latest = Number.NEGATIVE_INFINITY;
  private readonly offsets: (Float32Array | Float64Array)[];
  /** For each block, one value for each channel. NaN until the channel has a value in that block. */
  private readonly bases: Float64Array;
  /** One block more than the capacity, because a block's old rows are lost as soon as its base is replaced. */
  private readonly slots: number;

  constructor(
    channelCount: number,
    private readonly capacity = (HISTORY_S + MAX_GAP_S) * ANALYSIS_RATE_HZ,
    private readonly isExact = false,
  ) {
    const blocks = Math.ceil(capacity / BLOCK_ROWS) + 1;
    this.slots = blocks * BLOCK_ROWS;
    this.offsets = Array.from({ length: channelCount }, () => new (isExact ? Float64Array : Float32Array)(this.slots));
    this.bases = new Float64Array(blocks * channelCount);
  }

  /** Skipped rows read as missing. Writing at an earlier time erases the whole history. */
  write(index: number, row: Float64Array): void {
    const { offsets, bases, latest } = this;
    const erases = index <= latest || index - latest >= this.capacity;
    if (erases) for (const ring of offsets) ring.fill(Number.NaN);
    else for (let at = latest + 1; at < index; at++) for (const ring of offsets) ring[this.slotOf(at)] = Number.NaN;
    const slot = this.slotOf(index);
    const firstBase = this.firstBaseOf(slot);
    if (!this.isExact && (erases || index - latest > slot % BLOCK_ROWS))
      bases.fill(Number.NaN, firstBase, firstBase + offsets.length);
    for (let channel = 0; channel < offsets.length; channel++) {
      if (Number.isNaN(bases[firstBase + channel])) bases[firstBase + channel] = row[channel];
      offsets[channel][slot] = row[channel] - bases[firstBase + channel];
    }
    this.latest = index;
  }

  /** Copies another history. `formerChannels` gives each channel's position there, or undefined for a new channel. */
  takeOver(other: History, formerChannels: (number | undefined)[]): void {
    this.latest = other.latest;
    for (const [channel, former] of formerChannels.entries()) {
      if (former === undefined) this.offsets[channel].fill(Number.NaN);
      else this.offsets[channel].set(other.offsets[former]);
      if (this.isExact) continue;
      for (let slot = 0; slot < this.slots; slot += BLOCK_ROWS)
        this.bases[this.firstBaseOf(slot) + channel] =
          former === undefined ? Number.NaN : other.bases[other.firstBaseOf(slot) + former];
    }
  }

  read(channel: number, first: number, count: number, series: Float64Array = new Float64Array(count)): Float64Array {
    if (first <= this.latest - this.capacity || first + count > this.latest + 1) series.fill(Number.NaN);
    const ring = this.offsets[channel];
    const end = Math.min(first + count, this.latest + 1);
    for (let at = Math.max(first, this.latest - this.capacity + 1); at < end; ) {
      const slot = this.slotOf(at);
      const length = Math.min(this.slots - slot, end - at);
      if (ring instanceof Float64Array) series.set(ring.subarray(slot, slot + length), at - first);
      else this.expand(ring, channel, slot, length | 0, series, (at - first) | 0);
      at += length;
    }
    return series;
  }

  private expand(
    ring: Float32Array,
    channel: number,
    slot: number,
    length: number,
    into: Float64Array,
    at: number,
  ): void {
    const shift = (at - slot) | 0;
    for (let from = slot, end = slot + length; from < end; ) {
      const base = this.bases[this.firstBaseOf(from) + channel];
      const blockEnd = Math.min(end, from - (from % BLOCK_ROWS) + BLOCK_ROWS);
      for (; from + 3 < blockEnd; from += 4) {
        const to = (from + shift) | 0;
        into[to] = base + ring[from];
        into[to + 1] = base + ring[from + 1];
        into[to + 2] = base + ring[from + 2];
        into[to + 3] = base + ring[from + 3];
      }
      for (; from < blockEnd; from++) into[from + shift] = base + ring[from];
    }
  }

  private slotOf(index: number): number {
    return (index - this.slots * Math.floor(index / this.slots)) | 0;
  }

  private firstBaseOf(slot: number): number {
    return ((slot / BLOCK_ROWS) | 0) * this.offsets.length;
  }
}
