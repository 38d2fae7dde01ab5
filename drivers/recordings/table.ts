/** A recording in its file's own columns. `convert` writes this form, and the analysis derives measurements from it. */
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

export interface Column extends Partial<Pick<Measurement, "station" | "phase" | "circuit" | "optIn">> {
  name: string;
  role: Role;
  /** The file's own unit, except that angles are always in degrees and frequency in hertz. */
  unit: string;
  /** Converts a secondary value to the primary side. */
  ratio?: number;
  /** For a COMTRADE status channel, the fields that follow its name. */
  digitalFields?: string[];
}

export interface Table {
  columns: Column[];
  rateHz: number;
  /** Present if the file states it. */
  nominalHz?: number;
  /** For one of the daemon's captures, the name of the stream that was recorded. */
  streamName?: string;
  /** The station and the device that a COMTRADE record names. */
  recorder?: { station: string; device: string };
  /** COMTRADE's codes for the clock's quality and for a leap second, if known. Complete once the blocks have been read. */
  clock?: { quality: number; leapSecond: number };
  /** The rows that could not be read, and the measurements that could not. Complete once the blocks have been read. */
  leftOut?: { rows: number; columns: string[] };
  /** The time of the event that triggered the recording. */
  triggerTime?: number;
  /** The first rows, from which the format was inferred. They are repeated in `blocks`. */
  head: Sample[];
  /** Rows come in blocks, because a promise for each row would cost more than reading it. Iterate only once. */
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

/** Settings that the user can supply when a file does not state them. */
export interface ReadOptions {
  rate?: number;
  angles?: "deg" | "rad";
  dates?: "dmy" | "mdy";
  /** The IDCODE of the stream to take from a capture. */
  id?: number;
  /** The name of a workbook's sheet. */
  sheet?: string;
  /** Patterns for the names of magnitudes whose kind the file does not show. */
  voltage?: string[];
  current?: string[];
}

/** The unit of the file's angles is unknown, so the `angles` option is needed. */
export class AmbiguousAngles extends InputError {}

export const BLOCK_ROWS = 500;

export function isAngle({ role }: Pick<Column, "role">): boolean {
  return role.endsWith("angle");
}

/** Reads ahead until `enough` is true. Returns the items read, and an iterable that still starts with them. */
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
