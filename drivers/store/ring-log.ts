/** A log that keeps its newest entries up to a size, and is read from its files. It has the format of a `Spool`. */
import { rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { messageOf } from "../samples/input-error";
import { type Entry, type LogRecord, RECORD_OVERHEAD_BYTES, scanRecords } from "./log-record";
import { fillSegment, readSegment, type Segment, segmentNumbers, segmentPath } from "./segments";

export interface RingLogOptions {
  folder: string;
  /** The most that the files may take. The oldest file is removed to make room. */
  maxBytes: number;
  /** What the log holds, for the warnings. */
  holds: string;
  warn(message: string): void;
}

/** A reader holds one file at a time, and the oldest entries leave one file at a time, so the files are kept small. */
const SEGMENTS_IN_BOUND = 16;

const recordBytes = ({ payload }: Entry): number => payload.length + RECORD_OVERHEAD_BYTES;

/** Never throws. An entry is held in memory only until it is on disk. */
export class RingLog {
  private lastSeq = 0;
  private nextNumber: number;
  /** Oldest first. */
  private readonly segments: Segment[] = [];
  /** The entries that a failing disk has not taken, oldest first. They are tried again with the next ones. */
  private readonly unsaved: Entry[] = [];
  private unsavedBytes = 0;
  private isFailing = false;

  constructor(private readonly options: RingLogOptions) {
    const { folder, warn } = options;
    const numbers = segmentNumbers(folder, warn);
    this.nextNumber = (numbers[0] ?? 0) + 1;
    for (const number of numbers) {
      const [segment, records] = readSegment(folder, number, warn) ?? [];
      if (!segment || !records) continue;
      this.segments.unshift(segment);
      this.lastSeq = records.reduce((last, { seq }) => Math.max(last, seq), this.lastSeq);
    }
  }

  /** On return the payloads are on disk, unless the disk has failed. */
  append(payloads: Buffer[]): void {
    for (const payload of payloads) {
      const entry = { seq: ++this.lastSeq, payload };
      if (recordBytes(entry) > this.options.maxBytes) continue;
      this.unsaved.push(entry);
      this.unsavedBytes += recordBytes(entry);
    }
    while (this.unsavedBytes > this.options.maxBytes) this.forgetUnsaved(1);
    // Before the write, since on a full disk this is what makes room.
    this.removeOldestSegments();
    this.write();
  }

  /** The payloads, newest first. It gives those of one file at a time, and other work runs while it reads the next. */
  async *newestFirst(): AsyncGenerator<Buffer[]> {
    const unsaved = this.unsaved.toReversed();
    const numbers = this.segments.map(({ number }) => number).reverse();
    // Only entries below this are given, which leaves out repeats and whatever is appended during the reading.
    let belowSeq = unsaved.at(-1)?.seq ?? this.lastSeq + 1;
    let releasedSeq = 0;
    yield unsaved.map(({ payload }) => payload);
    for (const number of numbers) {
      const payloads: Buffer[] = [];
      for (const { kind, seq, payload } of (await this.recordsIn(number)).reverse()) {
        if (kind === "released") releasedSeq = Math.max(releasedSeq, seq);
        if (seq <= releasedSeq || seq >= belowSeq) continue;
        belowSeq = seq;
        payloads.push(payload);
      }
      yield payloads;
    }
  }

  private async recordsIn(number: number): Promise<LogRecord[]> {
    const path = segmentPath(this.options.folder, number);
    try {
      return scanRecords(await readFile(path)).records;
    } catch (error) {
      // The file may have been removed to make room since the reading began, or may never have been written.
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "ENOENT" && code !== "ENOTDIR") this.options.warn(`${path} cannot be read: ${messageOf(error)}`);
      return [];
    }
  }

  private write(): void {
    const { holds, warn } = this.options;
    try {
      while (this.unsaved.length > 0) this.fillNewestSegment();
      if (this.isFailing) warn(`stateDir can be written again, and holds the waiting ${holds}`);
      this.isFailing = false;
    } catch (error) {
      if (!this.isFailing)
        warn(
          `stateDir cannot be written, so ${holds} wait in memory and will not survive a restart: ${messageOf(error)}`,
        );
      this.isFailing = true;
    }
  }

  private fillNewestSegment(): void {
    const segmentBytes = this.options.maxBytes / SEGMENTS_IN_BOUND;
    let segment = this.segments.at(-1);
    if (!segment || segment.bytes >= segmentBytes) {
      segment = { number: this.nextNumber++, bytes: 0, lastSeq: 0 };
      this.segments.push(segment);
    }
    try {
      this.forgetUnsaved(fillSegment(this.options.folder, segment, this.unsaved, segmentBytes));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || segment.bytes === 0) throw error;
      // Someone has removed the file, so the log goes on without it.
      this.segments.pop();
    }
  }

  private forgetUnsaved(count: number): void {
    for (const entry of this.unsaved.splice(0, count)) this.unsavedBytes -= recordBytes(entry);
  }

  private removeOldestSegments(): void {
    const totalBytes = (): number => this.segments.reduce((sum, { bytes }) => sum + bytes, this.unsavedBytes);
    try {
      while (this.segments.length > 0 && totalBytes() > this.options.maxBytes) {
        rmSync(segmentPath(this.options.folder, this.segments[0].number), { force: true });
        this.segments.shift();
      }
    } catch {
      // It is tried again with the next write, which also reports the disk.
    }
  }
}
