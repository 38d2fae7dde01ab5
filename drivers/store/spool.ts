/** A bounded queue that survives power loss. All of it is in memory too, so it carries on without a disk. */
import { rmSync } from "node:fs";
import { messageOf } from "../samples/input-error";
import { encodeRecord, MAX_SEQ, RECORD_OVERHEAD_BYTES } from "./log-record";
import { appendToSegment, readSegment, type Segment, segmentNumbers, segmentPath } from "./segments";
import { flush } from "./state-file";

export interface Entry {
  readonly seq: number;
  readonly payload: Buffer;
}

/**
 * For an entry that stays for weeks. V8 can move text to close the gaps in its heap. Small buffers lie scattered over the
 * C library's, and keep it from shrinking after a burst.
 */
class LastingEntry implements Entry {
  private readonly text: string;

  constructor(
    readonly seq: number,
    payload: Buffer,
  ) {
    this.text = payload.toString("latin1");
  }

  get payload(): Buffer {
    return Buffer.from(this.text, "latin1");
  }
}

export interface SpoolOptions {
  folder: string;
  /** Of the files, give or take one entry. Past it the oldest entries go. */
  maxBytes: number;
  /** For the warnings. */
  holds: string;
  /** Nothing ever leaves it but by age, so that is no cause for a warning. */
  isRing?: boolean;
  warn(message: string): void;
}

/** Space comes back a file at a time, so this share of the bound may be held by entries that have left. */
const SEGMENTS_IN_BOUND = 16;
const NOTHING = Buffer.alloc(0);

/** Its own record, and the one that will release it. */
const costBytes = ({ payload }: Entry): number => payload.length + 2 * RECORD_OVERHEAD_BYTES;

/** Never throws, and writes nothing until it is given an entry. */
export class Spool {
  /** The highest ever seen, whether it is still here or not. */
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

  /** A lower one takes effect with the next entry. */
  setBound(maxBytes: number): void {
    this.segmentBytes = maxBytes / SEGMENTS_IN_BOUND;
    this.roomBytes = maxBytes - 2 * this.segmentBytes;
  }

  /** Oldest first. */
  get waiting(): readonly Entry[] {
    return this.entries;
  }

  /** Each `seq` must be above the last. On return they are on disk, after one sync, unless there is a `problem`. */
  append(entries: { seq: number; payload: string | Buffer }[]): void {
    const droppedBefore = this.dropped;
    for (const { seq, payload } of entries) {
      // Not from Node's pool, where a small buffer that is kept through an outage would pin a whole slab.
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

  /** Takes out the entries up to this one. It costs no sync: if a power cut undoes it, they are only sent again. */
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

  /** Newest first, so that what was released is known before its entries are met, and memory stays bounded. */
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
    this.entries.push(this.options.isRing ? new LastingEntry(entry.seq, entry.payload) : entry);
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
    // First too, since on a full disk this is what makes room.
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
      // Someone has removed the file, and perhaps the others, so all is written anew. Loading passes over repeats.
      this.savedSeq = 0;
      this.newSegment();
    }
  }

  private writeEntries(): void {
    let index = this.entries.findLastIndex(({ seq }) => seq <= this.savedSeq) + 1;
    while (index < this.entries.length) {
      const last = this.segments.at(-1);
      const segment = last && last.bytes < this.segmentBytes ? last : this.newSegment();
      const records: Buffer[] = [];
      for (let bytes = segment.bytes; index < this.entries.length && bytes < this.segmentBytes; index++) {
        const { seq, payload } = this.entries[index];
        records.push(encodeRecord({ kind: "entry", seq, payload }));
        bytes += records[records.length - 1].length;
      }
      appendToSegment(this.options.folder, segment, Buffer.concat(records), true);
      segment.lastSeq = this.entries[index - 1].seq;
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
    if (this.options.isRing) return;
    this.options.warn(`the log of ${this.options.holds} is full, so the oldest are dropped; see mqtt.backlog.quotaMb`);
  }
}
