/**
 * A log of entries that each cover a span of time, read by span and written without blocking.
 *
 * Files are numbered in the order of writing, and the quota removes the lowest number. No time is ever compared with
 * another to decide that, so a wrong clock cannot erase anything. A full file is renamed to show its span, which lets a
 * reader pass over it.
 */
import { constants } from "node:fs";
import { mkdir, open, readdir, readFile, rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { isAbsent } from "./folder";
import { encodeRecord, scanRecords } from "./log-record";

interface Span {
  from: number;
  to: number;
}

export interface DatedEntry extends Span {
  payload: Buffer;
  /** What the payload cannot be read without. It is stored once in each file, and again where it changes. */
  preface?: Buffer;
}

interface LogFile extends Span {
  number: number;
  path: string;
  isFull: boolean;
}

const FILE_NAME = /^(\d{12})(?:_(-?\d+)_(-?\d+))?\.log$/;
/** A reader holds one file at a time, and the quota frees one at a time, so the files are small. */
const FULL = { bytes: 256 << 10, shareOfQuota: 1 / 16 };
/** Far more than one write can add to a file. */
const MAX_FILE_BYTES = 8 << 20;
/** Each record starts with its span. A preface has none, and holds NaN there. */
const SPAN_BYTES = 16;

export function overlaps(a: Span, b: Span): boolean {
  return a.to > b.from && a.from < b.to;
}

/** Oldest first. */
async function filesIn(folder: string): Promise<LogFile[]> {
  const names = await readdir(folder).catch((error: unknown) => (isAbsent(error) ? [] : Promise.reject(error)));
  return names.sort().flatMap((name) => {
    const [, number, from, to] = FILE_NAME.exec(name) ?? [];
    const span = { from: Number(from ?? -Infinity), to: Number(to ?? Infinity) };
    return number ? { number: Number(number), path: join(folder, name), isFull: from !== undefined, ...span } : [];
  });
}

function recordOf({ from, to }: Span, payload: Buffer): Buffer {
  const span = Buffer.alloc(SPAN_BYTES);
  span.writeDoubleBE(from);
  span.writeDoubleBE(to, 8);
  return encodeRecord({ kind: "entry", seq: 0, payload: Buffer.concat([span, payload]) });
}

interface Content {
  entries: DatedEntry[];
  /** Where the last whole record ends. */
  endBytes: number;
  isDamaged: boolean;
}

/** Null for a file that is from a later release, or is no log. */
async function contentOf(path: string): Promise<Content | null> {
  const stats = await stat(path);
  const scan = stats.isFile() && stats.size <= MAX_FILE_BYTES ? scanRecords(await readFile(path)) : null;
  if (!scan || scan.isLaterVersion) return null;
  const entries: DatedEntry[] = [];
  let preface: Buffer | undefined;
  for (const { payload: bytes } of scan.records.filter(({ payload }) => payload.length >= SPAN_BYTES)) {
    const [from, to, payload] = [bytes.readDoubleBE(0), bytes.readDoubleBE(8), bytes.subarray(SPAN_BYTES)];
    if (Number.isNaN(from)) preface = payload;
    else entries.push({ from, to, payload, preface });
  }
  return { entries, endBytes: scan.endBytes, isDamaged: scan.damagedBytes > 0 };
}

/** The entries that overlap the span, in the order of writing. It warns of what it cannot read, and goes on. */
export async function* readDated(
  folder: string,
  span: Span,
  warn: (message: string) => void,
): AsyncGenerator<DatedEntry> {
  for (const file of (await filesIn(folder)).filter((each) => overlaps(each, span)))
    yield* (await entriesOf(folder, file, warn)).filter((entry) => overlaps(entry, span));
}

/** The entry that was written last. */
export async function lastDated(folder: string): Promise<DatedEntry | undefined> {
  for (const file of (await filesIn(folder)).reverse()) {
    const last = (await entriesOf(folder, file, () => {})).at(-1);
    if (last) return last;
  }
  return undefined;
}

async function entriesOf(folder: string, file: LogFile, warn: (message: string) => void): Promise<DatedEntry[]> {
  try {
    const content = await contentOf(file.path);
    if (!content) warn(`${file.path} is from a later release, or is not a log, and is left out`);
    else if (content.isDamaged) warn(`${file.path} is damaged; its whole records are used`);
    return content?.entries ?? [];
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EACCES") throw error;
    if (!isAbsent(error)) warn(`${file.path} cannot be read (${code}), and is left out`);
    // The writer has renamed or removed it since the folder was listed.
    const renamed = (await filesIn(folder)).find(({ number, isFull }) => number === file.number && isFull);
    return renamed && !file.isFull ? entriesOf(folder, renamed, warn) : [];
  }
}

/**
 * Adds the entries with one sync, or throws. It remembers nothing between calls, so it recovers from a torn record, a
 * failed write or a removed file in the same way. Calls must not overlap, and the folder's parent must exist.
 */
export async function appendDated(folder: string, entries: DatedEntry[], quotaBytes: number): Promise<void> {
  await mkdir(folder).catch((error: NodeJS.ErrnoException) => error.code === "EEXIST" || Promise.reject(error));
  const files = await filesIn(folder);
  const newest = files.at(-1);
  const content = newest && !newest.isFull ? await contentOf(newest.path).catch(() => null) : null;
  const hasRoom = newest && content && content.endBytes < Math.min(FULL.bytes, FULL.shareOfQuota * quotaBytes);
  const stem = (number: number): string => join(folder, String(number).padStart(12, "0"));
  const path = hasRoom ? newest.path : `${stem((newest?.number ?? 0) + 1)}.log`;

  let preface = hasRoom ? content.entries.at(-1)?.preface : undefined;
  const records: Buffer[] = [];
  for (const entry of entries) {
    if (entry.preface && !preface?.equals(entry.preface)) {
      preface = entry.preface;
      records.push(recordOf({ from: Number.NaN, to: Number.NaN }, preface));
    }
    records.push(recordOf(entry, entry.payload));
  }
  const bytes = Buffer.concat(records);

  if (newest && content && !hasRoom) {
    const from = content.entries.reduce((least, entry) => Math.min(least, entry.from), Number.MAX_SAFE_INTEGER);
    const to = content.entries.reduce((most, entry) => Math.max(most, entry.to), -Number.MAX_SAFE_INTEGER);
    const named = `${stem(newest.number)}_${Math.floor(from)}_${Math.ceil(to)}.log`;
    await rename(newest.path, named);
    newest.path = named;
  }
  await makeRoom(files, path, quotaBytes - bytes.length);
  await writeAt(path, hasRoom ? content.endBytes : 0, bytes);
  // A new name survives a power cut only once its folder is on disk.
  if (!hasRoom) await open(folder).then((handle) => handle.sync().finally(() => handle.close()));
}

async function makeRoom(files: LogFile[], keptPath: string, maxBytes: number): Promise<void> {
  let totalBytes = 0;
  for (const { path } of files.toReversed()) {
    const stats = await stat(path).catch(() => null);
    if (!stats?.isFile()) continue;
    totalBytes += stats.size;
    if (totalBytes > maxBytes && path !== keptPath) await rm(path, { force: true });
  }
}

async function writeAt(path: string, position: number, bytes: Buffer): Promise<void> {
  const file = await open(path, constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND);
  try {
    if ((await file.stat()).size !== position) await file.truncate(position);
    await file.writeFile(bytes);
    await file.datasync();
  } catch (error) {
    // The caller tries the same entries again, so those that did fit must not stay.
    await file.truncate(position).catch(() => {});
    throw error;
  } finally {
    await file.close();
  }
}
