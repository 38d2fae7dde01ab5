/** A bounded queue that survives power loss. All of it is in memory too, so it carries on without a disk. */
import { messageOf } from "../samples/input-error";
import type { Disk, Lane } from "./disk";
import { type Entry, encodeRecord, MAX_SEQ, RECORD_OVERHEAD_BYTES } from "./log-record";
import { Repeater } from "./repeater";
import { Segments } from "./segments";

export interface SpoolOptions {
  disk: Disk;
  /** Where its syncs wait. */
  lane: Lane;
  folder: string;
  /** The most that the files may take, give or take one entry. The oldest entries are dropped to make room. */
  maxBytes: number;
  /** What the spool holds, for the warnings. */
  holds: string;
  /** Called while opening, newest first, with each entry in the files, even if it has left the queue. */
  onFound?(entry: Entry): void;
  warn(message: string): void;
}

/** Space comes back a file at a time, so this share of the bound may be held by entries that have left. */
const SEGMENTS_IN_BOUND = 16;
const NOTHING = Buffer.alloc(0);

/** An entry takes the space of its own record, and of the record that will release it. */
const costBytes = ({ payload }: Entry): number => payload.length + 2 * RECORD_OVERHEAD_BYTES;

/**
 * Never throws or waits, and writes nothing until it is given an entry. An entry is written at once, so that it outlives
 * the process, even while an earlier one is still being synced.
 */
export class Spool {
  /** The highest number ever seen, even if its entry has left. */
  lastSeq = 0;
  dropped = 0;
  /** Why the last write or sync failed, or null. */
  problem: string | null = null;
  /** Called when `next` may have changed by the disk's doing. */
  onReady = (): void => {};
  private entries: Entry[] = [];
  private entryBytes = 0;
  private readonly segments: Segments;
  private readonly writes = new Repeater(() => this.write());
  private readonly syncs = new Repeater(() => this.sync());
  private loadedSeq = 0;
  private writtenSeq = 0;
  private syncedSeq = 0;
  private releasedSeq = 0;
  private writtenReleaseSeq = 0;
  private hasWriteFailed = false;
  private hasSyncFailed = false;
  private segmentBytes = 0;
  private roomBytes = 0;

  private constructor(private readonly options: SpoolOptions) {
    this.segments = new Segments(options.disk, options.folder, options.warn);
    this.setBound(options.maxBytes);
  }

  static async open(options: SpoolOptions): Promise<Spool> {
    const spool = new Spool(options);
    await spool.load();
    return spool;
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

  /** The oldest entry, once it is on disk. If the disk has failed or hangs, it is given from memory. */
  get next(): Entry | undefined {
    const [oldest] = this.entries;
    const { disk } = this.options;
    return oldest && (oldest.seq <= this.syncedSeq || this.problem || disk.isHung) ? oldest : undefined;
  }

  /** Each `seq` must be above the last. */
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
    void this.writes.ask();
  }

  /** Takes out the entries up to `seq`. There is no sync: if a power cut undoes it, the entries are only sent again. */
  release(seq: number): void {
    if (seq <= this.releasedSeq) return;
    this.forget(seq);
    void this.writes.ask();
  }

  /** Writes what a failing disk did not take. */
  retry(): void {
    if (this.problem) void this.writes.ask();
  }

  /** Resolves once all that was given so far would outlive the process, or has failed to be written. */
  written(): Promise<void> {
    return this.writes.settled();
  }

  /** The same for a power cut. */
  async synced(): Promise<void> {
    await this.written();
    await this.syncs.settled();
  }

  /** The newest record comes first, so a release is seen before the entries that it covers. */
  private async load(): Promise<void> {
    const kept = new Set<number>();
    await this.segments.load(({ kind, seq, payload }) => {
      const entry = { seq, payload };
      this.lastSeq = Math.max(this.lastSeq, seq);
      if (kind === "released") this.releasedSeq = Math.max(this.releasedSeq, seq);
      else this.options.onFound?.(entry);
      if (seq <= this.releasedSeq || kept.has(seq)) return;
      if (this.dropped > 0 || this.entryBytes + costBytes(entry) > this.roomBytes) this.dropped++;
      else {
        kept.add(seq);
        this.hold(entry);
      }
    });
    this.entries.sort((a, b) => a.seq - b.seq);
    this.writtenSeq = this.loadedSeq = this.lastSeq;
    this.writtenReleaseSeq = this.releasedSeq;
    if (this.dropped > 0) {
      this.releasedSeq = (this.entries[0]?.seq ?? this.lastSeq + 1) - 1;
      this.warnOfDrops();
    }
    if (this.entries.length > 0) void this.syncs.ask();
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

  private async write(): Promise<void> {
    const { segments } = this;
    // Before the write as well as after it, since on a full disk this is what makes room.
    await this.removeSpentSegments();
    try {
      if (this.hasSyncFailed) await this.rewind();
      for (const { lastSeq } = this; this.writtenSeq < lastSeq; ) {
        const unwritten = this.entries.slice(this.entries.findLastIndex(({ seq }) => seq <= this.writtenSeq) + 1);
        this.writtenSeq = unwritten.length > 0 ? await segments.fill(unwritten, this.segmentBytes) : lastSeq;
      }
      const { releasedSeq: seq } = this;
      if (seq > this.writtenReleaseSeq || this.problem)
        await segments.append(encodeRecord({ kind: "released", seq, payload: NOTHING }));
      this.writtenReleaseSeq = seq;
      this.hasWriteFailed = false;
      if ((this.entries.length > 0 && this.writtenSeq > this.syncedSeq) || this.problem) void this.syncs.ask();
      await this.removeSpentSegments();
    } catch (error) {
      this.hasWriteFailed = true;
      this.fail(error);
      if ((error as NodeJS.ErrnoException).code !== "ENOENT" || !segments.list.at(-1)?.bytes) return;
      // Someone has removed the file, and perhaps the others, so every entry is written again. Loading skips repeats.
      this.writtenSeq = 0;
      segments.begin();
    }
  }

  private async sync(): Promise<void> {
    const { lane, holds, warn } = this.options;
    const { writtenSeq } = this;
    // A second sync could succeed without the bytes that the first one lost, so they must be written again first.
    if (this.hasSyncFailed) return;
    try {
      await this.segments.sync(lane);
      this.syncedSeq = writtenSeq;
      if (this.problem && !this.hasWriteFailed) {
        warn(`stateDir can be written again, and holds the waiting ${holds}`);
        this.problem = null;
      }
      this.onReady();
    } catch (error) {
      this.hasSyncFailed = true;
      this.fail(error);
    }
  }

  /** Gives up what was written since the last good sync, so that it is written again in the same place. */
  private async rewind(): Promise<void> {
    const { segments } = this;
    for (const segment of segments.list.filter(({ syncedBytes }) => syncedBytes === 0)) await segments.remove(segment);
    for (const segment of segments.list) segment.bytes = segment.syncedBytes;
    this.writtenSeq = Math.max(this.syncedSeq, this.loadedSeq);
    this.hasSyncFailed = false;
  }

  private fail(error: unknown): void {
    const { holds, warn } = this.options;
    if (!this.problem)
      warn(
        `stateDir cannot be written, so ${holds} wait in memory and will not survive a restart: ${messageOf(error)}`,
      );
    this.problem = messageOf(error);
    this.onReady();
  }

  /** The newest file with anything in it stays, since it holds the last number used. */
  private async removeSpentSegments(): Promise<void> {
    const { list } = this.segments;
    try {
      while (list.some(({ bytes }, index) => index > 0 && bytes > 0) && list[0].lastSeq <= this.releasedSeq)
        await this.segments.remove(list[0]);
    } catch {
      // It is tried again with the next write, which also reports the disk.
    }
  }

  private warnOfDrops(): void {
    this.options.warn(`the log of ${this.options.holds} is full, so the oldest are dropped; see mqtt.backlog.quotaMb`);
  }
}
