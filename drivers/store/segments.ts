/** The numbered files that hold a log. They are only added to, and removed whole. */
import { open, readdir, readFile, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf } from "../samples/input-error";
import type { Disk, Lane } from "./disk";
import { isAbsent, makeFolder } from "./folder";
import { type Entry, encodeRecord, type LogRecord, scanRecords } from "./log-record";

export interface Segment {
  number: number;
  /** The file's length up to the end of its last whole record. */
  bytes: number;
  /** How much of that a power cut would leave. */
  syncedBytes: number;
  /** The number of its last entry, or 0. */
  lastSeq: number;
}

const FILE_NAME = /^\d{12}\.log$/;
/** More than the largest log puts in one file. */
const MAX_SEGMENT_BYTES = 32 << 20;

/** Calls that write must not overlap. A sync may run beside them. */
export class Segments {
  /** Oldest first. */
  readonly list: Segment[] = [];
  private nextNumber = 1;
  /** The newest file at the start. A process that was killed may have left it unsynced. */
  private doubted: Segment | undefined;

  constructor(
    private readonly disk: Disk,
    private readonly folder: string,
    private readonly warn: (message: string) => void,
  ) {}

  pathOf({ number }: Pick<Segment, "number">): string {
    return join(this.folder, `${String(number).padStart(12, "0")}.log`);
  }

  /** Gives the records newest first, one file at a time, so that memory stays bounded. Never rejects. */
  async load(take: (record: LogRecord) => void): Promise<void> {
    const names = await this.disk
      .run("writes", () => readdir(this.folder))
      .catch((error: unknown) => {
        if (!isAbsent(error)) this.warn(`${this.folder} cannot be read: ${messageOf(error)}`);
        return [];
      });
    const numbers = names.filter((name) => FILE_NAME.test(name)).map((name) => Number.parseInt(name, 10));
    numbers.sort((a, b) => b - a);
    this.nextNumber = (numbers[0] ?? 0) + 1;
    for (const number of numbers) {
      try {
        (await this.disk.run("writes", () => this.read(number))).reverse().forEach(take);
      } catch (error) {
        this.warn(`${this.pathOf({ number })} cannot be read, so what it holds is not used: ${messageOf(error)}`);
      }
    }
    this.doubted = this.list.at(-1);
  }

  /** Appends entries until the newest file reaches `fullBytes`. Returns the number of the last that it took, or rejects. */
  async fill(entries: readonly Entry[], fullBytes: number): Promise<number> {
    const last = this.list.at(-1);
    const segment = last && last.bytes < fullBytes ? last : this.begin();
    const records: Buffer[] = [];
    for (let bytes = segment.bytes; records.length < entries.length && bytes < fullBytes; ) {
      const record = encodeRecord({ kind: "entry", ...entries[records.length] });
      records.push(record);
      bytes += record.length;
    }
    const { seq } = entries[records.length - 1];
    await this.append(Buffer.concat(records));
    segment.lastSeq = seq;
    return seq;
  }

  /** Writes over whatever a failed or interrupted write left at the end. Rejects if the bytes may not be there. */
  async append(bytes: Buffer): Promise<void> {
    const segment = this.list.at(-1) ?? this.begin();
    await this.disk.run("writes", async () => {
      if (segment.bytes === 0) await makeFolder(this.folder);
      const file = await open(this.pathOf(segment), segment.bytes === 0 ? "w" : "r+");
      try {
        await file.truncate(segment.bytes);
        for (let done = 0; done < bytes.length; )
          done += (await file.write(bytes, done, bytes.length - done, segment.bytes + done)).bytesWritten;
      } finally {
        await file.close();
      }
    });
    segment.bytes += bytes.length;
  }

  /** Makes what has been written so far survive a power cut, or rejects. */
  async sync(lane: Lane): Promise<void> {
    const unsynced = this.list
      .filter((segment) => segment.bytes > segment.syncedBytes || segment === this.doubted)
      .map((segment) => ({ segment, bytes: segment.bytes }));
    const isNew = unsynced.some(({ segment }) => segment.syncedBytes === 0 || segment === this.doubted);
    const folders = isNew ? [this.folder, ...(this.list[0].syncedBytes === 0 ? [dirname(this.folder)] : [])] : [];
    for (const path of [...unsynced.map(({ segment }) => this.pathOf(segment)), ...folders])
      await this.disk.sync(lane, path).catch((error: unknown) => isAbsent(error) || Promise.reject(error));
    for (const { segment, bytes } of unsynced) segment.syncedBytes = Math.min(bytes, segment.bytes);
    this.doubted = undefined;
  }

  begin(): Segment {
    const segment = { number: this.nextNumber++, bytes: 0, syncedBytes: 0, lastSeq: 0 };
    this.list.push(segment);
    return segment;
  }

  async remove(segment: Segment): Promise<void> {
    await this.disk.run("writes", () => rm(this.pathOf(segment), { force: true }));
    this.list.splice(this.list.indexOf(segment), 1);
  }

  private async read(number: number): Promise<LogRecord[]> {
    const path = this.pathOf({ number });
    const stats = await stat(path);
    const scan = stats.isFile() && stats.size <= MAX_SEGMENT_BYTES ? scanRecords(await readFile(path)) : null;
    if (!scan || scan.isLaterVersion) {
      await rename(path, `${path}.unreadable`);
      this.warn(`${path} is not a log, or is from a later release; it is kept as ${path}.unreadable, and is not used`);
      return [];
    }
    const lostBytes = scan.damagedBytes + stats.size - scan.endBytes;
    if (lostBytes > 0) this.warn(`${path}: ${lostBytes} bytes are damaged or cut short; its whole records are kept`);
    const lastSeq = scan.records.findLast(({ kind }) => kind === "entry")?.seq ?? 0;
    this.list.unshift({ number, bytes: scan.endBytes, syncedBytes: scan.endBytes, lastSeq });
    return scan.records;
  }
}
