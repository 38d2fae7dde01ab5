import { ANALYSIS_RATE_HZ } from "./channel";

/** The longest window that an estimator may ask for. */
export const HISTORY_S = 600;
/** The analysis steps through a gap of up to this, and starts again after a longer one. */
export const MAX_GAP_S = 60;

const CAPACITY = (HISTORY_S + MAX_GAP_S) * ANALYSIS_RATE_HZ;

/** The recent past of one source's channels, in fixed rings addressed by time. */
export class History {
  /** The index of the newest row; its time is this over the analysis rate. */
  latest = Number.NEGATIVE_INFINITY;
  private readonly rings: Float64Array[];

  constructor(channelCount: number) {
    this.rings = Array.from({ length: channelCount }, () => new Float64Array(CAPACITY));
  }

  /** Rows that were skipped read as missing. Going back in time forgets everything. */
  write(index: number, row: Float64Array): void {
    const continues = index > this.latest && index - this.latest < CAPACITY;
    for (const [channel, ring] of this.rings.entries()) {
      if (continues) for (let at = this.latest + 1; at < index; at++) ring[slotOf(at)] = Number.NaN;
      else ring.fill(Number.NaN);
      ring[slotOf(index)] = row[channel];
    }
    this.latest = index;
  }

  read(channel: number, first: number, count: number): Float64Array {
    const series = new Float64Array(count).fill(Number.NaN);
    const ring = this.rings[channel];
    const end = Math.min(first + count, this.latest + 1);
    for (let at = Math.max(first, this.latest - CAPACITY + 1); at < end; ) {
      const run = ring.subarray(slotOf(at), Math.min(CAPACITY, slotOf(at) + end - at));
      series.set(run, at - first);
      at += run.length;
    }
    return series;
  }
}

function slotOf(index: number): number {
  return ((index % CAPACITY) + CAPACITY) % CAPACITY;
}
