/** A recording as its file has it. `convert` writes this; the analysis takes the measurements that it makes of it. */
import { InputError } from "../samples/input-error";
import type { Measurement, Sample } from "../samples/layout";

export type Role =
  | "voltage-magnitude"
  | "voltage-angle"
  | "current-magnitude"
  | "current-angle"
  | "frequency"
  | "angle"
  | "signal"
  /** A C37.118 STAT word. */
  | "status"
  /** Counters, ids, digital inputs and the like, which are carried along but not analysed. */
  | "auxiliary";

export interface Column extends Partial<Pick<Measurement, "station" | "phase" | "optIn">> {
  name: string;
  role: Role;
  /** The file's own, except that angles are always in degrees and frequency in hertz. */
  unit: string;
  /** Brings a secondary value to the primary side. */
  ratio?: number;
}

export interface Table {
  columns: Column[];
  rateHz: number;
  /** Where the file says. */
  nominalHz?: number;
  /** For one of the daemon's captures, the name of the source that it is from. */
  streamName?: string;
  /** The moment of the event that it was recorded for. */
  triggerTime?: number;
  /** The first rows, from which the rest was inferred. They come again in `blocks`. */
  head: Sample[];
  /** In blocks, because a promise for each row would cost more than reading it. Can be walked once. */
  blocks: AsyncIterable<Sample[]>;
  /** What was inferred about the file. */
  notes: string[];
  /** Complete once the blocks have been read. */
  warnings: string[];
  size: Progress;
}

export interface Progress {
  totalBytes: number;
  readBytes: number;
}

/** What a user can say where a file does not. */
export interface ReadOptions {
  rate?: number;
  angles?: "deg" | "rad";
  dates?: "dmy" | "mdy";
  /** The IDCODE of the stream to take from a capture. */
  id?: number;
}

/** The file needs `angles`. */
export class AmbiguousAngles extends InputError {}

export const BLOCK_ROWS = 500;

export function isAngle({ role }: Pick<Column, "role">): boolean {
  return role.endsWith("angle");
}

/** Reads ahead until `enough`, and gives back what it read along with a source that still begins at the beginning. */
export async function peek<Item>(
  blocks: AsyncIterable<Item[]>,
  enough: (head: Item[]) => boolean,
): Promise<{ head: Item[]; blocks: AsyncIterable<Item[]> }> {
  const iterator = blocks[Symbol.asyncIterator]();
  let head: Item[] = [];
  while (!enough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head = head.concat(next.value);
  }
  async function* again(first: Item[] | null): AsyncGenerator<Item[]> {
    try {
      if (first) yield first;
      first = null;
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { head, blocks: again(head) };
}
