/** The numbered files that hold a log. They are only added to, and removed whole. */
import {
  closeSync,
  fdatasyncSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../samples/input-error";
import { makeFolder } from "./folder";
import { type Entry, encodeRecord, type LogRecord, scanRecords } from "./log-record";
import { flush } from "./state-file";

export interface Segment {
  number: number;
  /** The file's length up to the end of its last whole record. */
  bytes: number;
  /** The number of its last entry, or 0. */
  lastSeq: number;
}

const FILE_NAME = /^\d{12}\.log$/;
/** More than the largest log puts in one file. */
const MAX_SEGMENT_BYTES = 32 << 20;

export function segmentPath(folder: string, number: number): string {
  return join(folder, `${String(number).padStart(12, "0")}.log`);
}

/** Newest first. Never throws. */
export function segmentNumbers(folder: string, warn: (message: string) => void): number[] {
  try {
    const names = readdirSync(folder).filter((name) => FILE_NAME.test(name));
    return names.map((name) => Number.parseInt(name, 10)).sort((a, b) => b - a);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ENOENT" && code !== "ENOTDIR") warn(`${folder} cannot be read: ${messageOf(error)}`);
    return [];
  }
}

/** Null, with a warning, for a file that cannot be used. Never throws. */
export function readSegment(
  folder: string,
  number: number,
  warn: (message: string) => void,
): [Segment, LogRecord[]] | null {
  const path = segmentPath(folder, number);
  try {
    const stats = statSync(path);
    const scan = stats.isFile() && stats.size <= MAX_SEGMENT_BYTES ? scanRecords(readFileSync(path)) : null;
    if (!scan || scan.isLaterVersion) {
      renameSync(path, `${path}.unreadable`);
      warn(`${path} is not a log, or is from a later release; it is kept as ${path}.unreadable, and is not used`);
      return null;
    }
    const lostBytes = scan.damagedBytes + stats.size - scan.endBytes;
    if (lostBytes > 0) warn(`${path}: ${lostBytes} bytes are damaged or cut short; its whole records are kept`);
    const lastSeq = scan.records.findLast(({ kind }) => kind === "entry")?.seq ?? 0;
    return [{ number, bytes: scan.endBytes, lastSeq }, scan.records];
  } catch (error) {
    warn(`${path} cannot be read, so what it holds is not used: ${messageOf(error)}`);
    return null;
  }
}

/** Appends entries, with one sync, until the segment reaches `fullBytes`. Returns how many it took, or throws. */
export function fillSegment(folder: string, segment: Segment, entries: readonly Entry[], fullBytes: number): number {
  const records: Buffer[] = [];
  for (let bytes = segment.bytes; records.length < entries.length && bytes < fullBytes; ) {
    const record = encodeRecord({ kind: "entry", ...entries[records.length] });
    records.push(record);
    bytes += record.length;
  }
  appendToSegment(folder, segment, Buffer.concat(records), true);
  segment.lastSeq = entries[records.length - 1].seq;
  return records.length;
}

/** Writes over whatever a failed or interrupted write left at the end. Throws if the bytes may not be there. */
export function appendToSegment(folder: string, segment: Segment, bytes: Buffer, durably: boolean): void {
  const isNew = segment.bytes === 0;
  if (isNew) makeFolder(folder);
  const file = openSync(segmentPath(folder, segment.number), isNew ? "w" : "r+");
  try {
    ftruncateSync(file, segment.bytes);
    for (let done = 0; done < bytes.length; )
      done += writeSync(file, bytes, done, bytes.length - done, segment.bytes + done);
    if (durably || isNew) fdatasyncSync(file);
  } finally {
    closeSync(file);
  }
  if (isNew) for (const path of [folder, dirname(folder)]) flush(path);
  segment.bytes += bytes.length;
}
