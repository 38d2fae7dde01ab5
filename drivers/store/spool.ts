/** A bounded queue that survives power loss. All of it is in memory too, so it carries on without a disk. */
import { rmSync } from "node:fs";
import { messageOf } from "../samples/input-error";
import { type Entry, encodeRecord, MAX_SEQ, RECORD_OVERHEAD_BYTES } from "./log-record";
import { appendToSegment, fillSegment, readSegment, type Segment, segmentNumbers, segmentPath } from "./segments";
import { flush } from "./state-file";

export interface SpoolOptions {
  folder: string;
  /** The most that the files may take, give or take one entry. The oldest entries are dropped to make room. */
  maxBytes: number;
  /** What the spool holds, for the warnings. */
  holds: string;
  warn(message: string): void;
}

/** Space comes back a file at a time, so this share of the bound may be held by entries that have left. */
const SEGMENTS_IN_BOUND = 16;
const NOTHING = Buffer.alloc(0);

/** An entry takes the space of its own record, and of the record that will release it. */
const costBytes = ({ payload }: Entry): number => payload.length + 2 * RECORD_OVERHEAD_BYTES;

/** Never throws, and writes nothing until it is given an entry. */
export class Spool {
  /** The highest number ever seen, even if its entry has left. */
  lastSeq = 0;
  dropped = 0;
  /** Why the last write failed, or null. */
  problem: string | null = null;
  private entries: Entry[] = [];
  private entryBytes = 0;
  private readonly segments: Segment[] = [];
  private nextNumber = 1;
  private savedSeq = 0;
  private releasedSeq = 0;
  private segmentBytes = 0;
  private roomBytes = 0;

  constructor(private readonly options: SpoolOptions) {
    this.setBound(options.maxBytes);
    this.load();
  }

  /** A lower bound takes effect with the next entry. */
  setBound(maxBytes: number): void {
    this.segmentBytes = maxBytes / SEGMENTS_IN_BOUND;
    this.roomBytes = maxBytes - 2 * this.segmentBytes;
  }

  /** Oldest first. */
  get waiting(): readonly Entry[] {
    return this.entries;
  }

  /** Each `seq` must be above the last. On return the entries are on disk, after one sync, unless there is a `problem`. */
  append(entries: { seq: number; payload: string | Buffer }[]): void {
    const droppedBefore = this.dropped;
    for (const { seq, payload } of entries) {
      // The buffer is not taken from Node's pool, where a small buffer that is kept through an outage would pin a whole slab.
      const entry = { seq, payload: Buffer.alloc(Buffer.byteLength(payload), payload) };
      if (seq > MAX_SEQ || costBytes(entry) > this.roomBytes) {
        this.dropped++;
        continue;
      }
      this.lastSeq = seq;
      this.hold(entry);
    }
    for (; this.entryBytes > this.roomBytes; this.dropped++) this.forget(this.entries[0].seq);
    if (this.dropped > droppedBefore) this.warnOfDrops();
    this.write(this.dropped > droppedBefore);
  }

  /** Takes out the entries up to `seq`. There is no sync: if a power cut undoes it, the entries are only sent again. */
  release(seq: number): void {
    if (seq <= this.releasedSeq) return;
    this.forget(seq);
    if (this.problem) this.removeSpentSegments();
    else this.write(true);
  }

  /** Writes what a failing disk did not take. */
  retry(): void {
    if (this.problem) this.write(true);
  }

  /** Reads the newest file first, so that a release is seen before the entries that it covers, and memory stays bounded. */
  private load(): void {
    const { folder, warn } = this.options;
    const numbers = segmentNumbers(folder, warn);
    this.nextNumber = (numbers[0] ?? 0) + 1;
    const kept = new Set<number>();
    for (const number of numbers) {
      const [segment, records] = readSegment(folder, number, warn) ?? [];
      if (!segment || !records) continue;
      this.segments.unshift(segment);
      for (const { kind, seq, payload } of records.reverse()) {
        this.lastSeq = Math.max(this.lastSeq, seq);
        if (kind === "released") this.releasedSeq = Math.max(this.releasedSeq, seq);
        if (seq <= this.releasedSeq || kept.has(seq)) continue;
        const entry = { seq, payload };
        if (this.dropped > 0 || this.entryBytes + costBytes(entry) > this.roomBytes) this.dropped++;
        else {
          kept.add(seq);
          this.hold(entry);
        }
      }
    }
    this.entries.sort((a, b) => a.seq - b.seq);
    this.savedSeq = this.lastSeq;
    if (this.dropped > 0) {
      this.releasedSeq = (this.entries[0]?.seq ?? this.lastSeq + 1) - 1;
      this.warnOfDrops();
    }
    if (numbers.length === 0) return;
    try {
      // A process that was killed between its write and its sync left records that must not be sent unsynced.
      for (const path of [segmentPath(folder, numbers[0]), folder]) flush(path);
    } catch {
      // The first write will tell what is wrong with the disk.
    }
  }

  private hold(entry: Entry): void {
    this.entries.push(entry);
    this.entryBytes += costBytes(entry);
  }

  private forget(seq: number): void {
    this.releasedSeq = seq;
    while (this.entries.length > 0 && this.entries[0].seq <= seq) {
      this.entryBytes -= costBytes(this.entries[0]);
      this.entries.shift();
    }
  }

  private write(withRelease: boolean): void {
    const { holds, warn } = this.options;
    // Before the write as well as after it, since on a full disk this is what makes room.
    this.removeSpentSegments();
    try {
      this.writeEntries();
      if (withRelease || this.problem) {
        const record = encodeRecord({ kind: "released", seq: this.releasedSeq, payload: NOTHING });
        appendToSegment(this.options.folder, this.segments.at(-1) ?? this.newSegment(), record, this.problem !== null);
      }
      if (this.problem) warn(`stateDir can be written again, and holds the waiting ${holds}`);
      this.problem = null;
      this.removeSpentSegments();
    } catch (error) {
      if (!this.problem)
        warn(
          `stateDir cannot be written, so ${holds} wait in memory and will not survive a restart: ${messageOf(error)}`,
        );
      this.problem = messageOf(error);
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || !this.segments.at(-1)?.bytes) return;
      // Someone has removed the file, and perhaps the others, so every entry is written again. Loading skips repeats.
      this.savedSeq = 0;
      this.newSegment();
    }
  }

  private writeEntries(): void {
    let index = this.entries.findLastIndex(({ seq }) => seq <= this.savedSeq) + 1;
    while (index < this.entries.length) {
      const last = this.segments.at(-1);
      const segment = last && last.bytes < this.segmentBytes ? last : this.newSegment();
      index += fillSegment(this.options.folder, segment, this.entries.slice(index), this.segmentBytes);
      this.savedSeq = segment.lastSeq;
    }
  }

  private newSegment(): Segment {
    const segment = { number: this.nextNumber++, bytes: 0, lastSeq: 0 };
    this.segments.push(segment);
    return segment;
  }

  /** The newest file with anything in it stays, since it holds the last number used. */
  private removeSpentSegments(): void {
    try {
      while (this.segments.length > 1 && this.segments[0].lastSeq <= this.releasedSeq) {
        if (!this.segments.some(({ bytes }, index) => index > 0 && bytes > 0)) return;
        rmSync(segmentPath(this.options.folder, this.segments[0].number), { force: true });
        this.segments.shift();
      }
    } catch {
      // It is tried again with the next write, which also reports the disk.
    }
  }

  private warnOfDrops(): void {
    this.options.warn(`the log of ${this.options.holds} is full, so the oldest are dropped; see mqtt.backlog.quotaMb`);
  }
}
