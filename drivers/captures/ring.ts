/** One stream's latest samples at their full rate, in single precision. */
import type { Layout, Sample } from "../samples/layout";

/** A chunk that is shared with an excerpt is appended to but never overwritten, so the excerpt needs no copy. */
export interface Chunk {
  times: Float64Array;
  values: Float32Array;
  rows: number;
  isShared: boolean;
}

export interface Excerpt {
  layout: Layout;
  chunks: Chunk[];
  firstTime: number;
  rowCount: number;
  /** One block for each chunk. */
  blocks(): Generator<Sample[]>;
}

/** Small enough that a chunk can be converted to text between two frames. */
const MAX_CHUNK_VALUES = 8192;

export function rowBytes({ valueCount }: Layout): number {
  return Float64Array.BYTES_PER_ELEMENT + valueCount * Float32Array.BYTES_PER_ELEMENT;
}

export function chunkBytes({ times, values }: Chunk): number {
  return times.byteLength + values.byteLength;
}

export class Ring {
  /** The number of rows pushed since the ring was created. */
  pushedRows = 0;
  private readonly chunks: Chunk[] = [];
  private readonly chunkRows: number;
  private maxChunks = 1;
  private readonly stamps = new Float64Array(3).fill(Number.NaN);

  constructor(readonly layout: Layout) {
    const fitting = Math.floor(MAX_CHUNK_VALUES / layout.valueCount);
    this.chunkRows = Math.max(1, Math.min(Math.ceil(layout.rateHz), fitting));
  }

  /** The median of the last three timestamps, so that one wild timestamp has no effect. It is NaN at first. */
  get time(): number {
    const { stamps } = this;
    const later = Math.max(stamps[0], stamps[1]);
    if (this.pushedRows < stamps.length) return later;
    return Math.max(Math.min(stamps[0], stamps[1]), Math.min(later, stamps[2]));
  }

  keep(seconds: number): void {
    this.maxChunks = Math.max(1, Math.floor((seconds * this.layout.rateHz) / this.chunkRows));
    this.chunks.splice(0, this.chunks.length - this.maxChunks);
  }

  push({ time, values }: Sample): void {
    const { chunkRows, layout } = this;
    let chunk = this.chunks.at(-1);
    if (!chunk || chunk.rows === chunkRows) {
      chunk = this.emptyChunk();
      this.chunks.push(chunk);
    }
    chunk.values.set(values, chunk.rows * layout.valueCount);
    chunk.times[chunk.rows++] = time;
    this.stamps[this.pushedRows++ % this.stamps.length] = time;
  }

  /** Reuses the oldest chunk, because the garbage collector would let tens of megabytes of old chunks accumulate. */
  private emptyChunk(): Chunk {
    const oldest = this.chunks.length >= this.maxChunks ? this.chunks.shift() : undefined;
    if (oldest && !oldest.isShared) {
      oldest.rows = 0;
      return oldest;
    }
    const values = new Float32Array(this.chunkRows * this.layout.valueCount);
    return { times: new Float64Array(this.chunkRows), values, rows: 0, isShared: false };
  }

  /** The rows stamped from `from` to `to`, in the order that they came, or null if there are none. */
  excerpt(from: number, to: number): Excerpt | null {
    const { layout } = this;
    let firstTime: number | null = null;
    const parts = this.chunks.flatMap((chunk) => {
      const rows: number[] = [];
      for (let row = 0; row < chunk.rows; row++) {
        // COMTRADE counts time from the first row, and cannot hold negative timestamps.
        if (!(chunk.times[row] >= (firstTime ?? from) && chunk.times[row] <= to)) continue;
        firstTime ??= chunk.times[row];
        rows.push(row);
      }
      return rows.length > 0 ? [{ chunk, rows: Uint16Array.from(rows) }] : [];
    });
    if (firstTime === null) return null;
    for (const { chunk } of parts) chunk.isShared = true;
    return {
      layout,
      chunks: parts.map(({ chunk }) => chunk),
      firstTime,
      rowCount: parts.reduce((count, { rows }) => count + rows.length, 0),
      *blocks() {
        for (const { chunk, rows } of parts) yield Array.from(rows, (row) => sampleAt(chunk, row, layout.valueCount));
      },
    };
  }
}

function sampleAt({ times, values }: Chunk, row: number, valueCount: number): Sample {
  return { time: times[row], values: new Float64Array(values.subarray(row * valueCount, (row + 1) * valueCount)) };
}
