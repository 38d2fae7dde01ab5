/** A log that keeps its newest entries up to a size, and is read from its files. It has the format of a `Spool`. */
import { readFile } from "node:fs/promises";
import { messageOf } from "../samples/input-error";
import type { Disk } from "./disk";
import { isAbsent } from "./folder";
import { type Entry, type LogRecord, RECORD_OVERHEAD_BYTES, scanRecords } from "./log-record";
import { Repeater } from "./repeater";
import { type Segment, Segments } from "./segments";

export interface RingLogOptions {
  disk: Disk;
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

/** Never throws or waits. An entry is held in memory only until it is written. */
export class RingLog {
  private lastSeq = 0;
  private readonly segments: Segments;
  private readonly loaded: Promise<void>;
  private readonly writes = new Repeater(() => this.write());
  /** A failed sync is not repeated, since the next write reports the disk. */
  private readonly syncs = new Repeater(() => this.segments.sync("files").catch(() => {}));
  /** The entries that have not been written, oldest first. Those that a failing disk left are tried with the next. */
  private unsaved: Entry[] = [];
  private unsavedBytes = 0;
  private isFailing = false;

  constructor(private readonly options: RingLogOptions) {
    this.segments = new Segments(options.disk, options.folder, options.warn);
    this.loaded = this.load();
  }

  /** Resolves once the payloads are written, or the disk has failed. It need not be awaited. */
  append(payloads: Buffer[]): Promise<void> {
    for (const payload of payloads) {
      const entry = { seq: ++this.lastSeq, payload };
      if (recordBytes(entry) > this.options.maxBytes) continue;
      this.unsaved.push(entry);
      this.unsavedBytes += recordBytes(entry);
    }
    while (this.unsavedBytes > this.options.maxBytes) this.forgetUnsaved(1);
    return this.writes.ask();
  }

  async synced(): Promise<void> {
    await this.writes.settled();
    await this.syncs.settled();
  }

  /** The payloads, newest first. It gives those of one file at a time, and other work runs while it reads the next. */
  async *newestFirst(): AsyncGenerator<Buffer[]> {
    await this.loaded;
    const unsaved = this.unsaved.toReversed();
    const segments = this.segments.list.toReversed();
    // Only entries below this are given, which leaves out repeats and whatever is appended during the reading.
    let belowSeq = unsaved.at(-1)?.seq ?? this.lastSeq + 1;
    let releasedSeq = 0;
    yield unsaved.map(({ payload }) => payload);
    for (const segment of segments) {
      const payloads: Buffer[] = [];
      for (const { kind, seq, payload } of (await this.recordsIn(segment)).reverse()) {
        if (kind === "released") releasedSeq = Math.max(releasedSeq, seq);
        if (seq <= releasedSeq || seq >= belowSeq) continue;
        belowSeq = seq;
        payloads.push(payload);
      }
      yield payloads;
    }
  }

  private async load(): Promise<void> {
    let storedSeq = 0;
    await this.segments.load(({ seq }) => {
      storedSeq = Math.max(storedSeq, seq);
    });
    // Entries that came during the reading follow those in the files.
    this.unsaved = this.unsaved.map(({ seq, payload }) => ({ seq: storedSeq + seq, payload }));
    this.lastSeq += storedSeq;
  }

  private async recordsIn(segment: Segment): Promise<LogRecord[]> {
    const path = this.segments.pathOf(segment);
    try {
      return scanRecords(await readFile(path)).records;
    } catch (error) {
      // The file may have been removed to make room since the reading began, or may never have been written.
      if (!isAbsent(error)) this.options.warn(`${path} cannot be read: ${messageOf(error)}`);
      return [];
    }
  }

  private async write(): Promise<void> {
    const { holds, warn } = this.options;
    await this.loaded;
    try {
      while (this.unsaved.length > 0) {
        // Before the write, since on a full disk this is what makes room.
        await this.removeOldestSegments();
        await this.fillNewestSegment();
      }
      void this.syncs.ask();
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

  private async fillNewestSegment(): Promise<void> {
    const { segments } = this;
    try {
      const writtenSeq = await segments.fill(this.unsaved, this.options.maxBytes / SEGMENTS_IN_BOUND);
      this.forgetUnsaved(this.unsaved.findLastIndex(({ seq }) => seq <= writtenSeq) + 1);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || !segments.list.at(-1)?.bytes) throw error;
      // Someone has removed the file, so the log goes on without it.
      segments.list.pop();
    }
  }

  private forgetUnsaved(count: number): void {
    for (const entry of this.unsaved.splice(0, count)) this.unsavedBytes -= recordBytes(entry);
  }

  private async removeOldestSegments(): Promise<void> {
    const { list } = this.segments;
    const totalBytes = (): number => list.reduce((sum, { bytes }) => sum + bytes, this.unsavedBytes);
    try {
      while (list.length > 0 && totalBytes() > this.options.maxBytes) await this.segments.remove(list[0]);
    } catch {
      // It is tried again with the next write, which also reports the disk.
    }
  }
}
