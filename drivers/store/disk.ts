/**
 * The way to the disk under stateDir. No caller's thread waits for it, and a disk that hangs holds only a few of Node's
 * file threads, because each lane runs one operation at a time.
 */
import { open } from "node:fs/promises";

/** A write never waits behind a sync, and the events' syncs and the alarms' never wait behind those of other files. */
export type Lane = "writes" | "events" | "alarms" | "files" | "reads";

/** A worn flash card takes seconds over one operation. One that takes this long is not expected to answer. */
const HUNG_AFTER_MS = 10_000;
/** The disk is slow if this many syncs in a row each took this long. */
const SLOW = { syncs: 3, ms: 1500 };
const MAX_WAITING_READS = 16;
const CHECK_MS = 100;

/** The disk has not refused the operation, but it cannot be waited for. */
export class DiskBusy extends Error {}

export class Disk {
  /** Once this is set, every operation is refused, so that state which could not be read is never written over. */
  isAbandoned = false;
  private readonly tails = new Map<Lane, Promise<unknown>>();
  private readonly busySinceMs = new Map<Lane, number>();
  private syncsMs: number[] = [];
  private waitingReads = 0;

  constructor(private readonly hungAfterMs = HUNG_AFTER_MS) {}

  get isHung(): boolean {
    const nowMs = performance.now();
    // A client's read may go through many files, so its length says nothing of the disk.
    return [...this.busySinceMs].some(([lane, sinceMs]) => lane !== "reads" && nowMs - sinceMs >= this.hungAfterMs);
  }

  get problem(): string | null {
    if (this.isAbandoned) return "the disk did not answer at the start, so nothing is read or kept until a restart";
    if (this.isHung) return "the disk does not answer, so events are sent from memory and nothing is kept";
    const isSlow = this.syncsMs.length === SLOW.syncs && this.syncsMs.every((ms) => ms >= SLOW.ms);
    return isSlow ? "the disk takes seconds over each write, so events reach the broker late" : null;
  }

  /** A caller keeps only one operation waiting, so that the lanes are bounded. */
  run<Result>(lane: Lane, operation: () => Promise<Result>): Promise<Result> {
    if (this.isAbandoned) return Promise.reject(new DiskBusy("the disk does not answer"));
    const result = (this.tails.get(lane) ?? Promise.resolve()).then(() => {
      if (this.isAbandoned) throw new DiskBusy("the disk does not answer");
      this.busySinceMs.set(lane, performance.now());
      return operation().finally(() => this.busySinceMs.delete(lane));
    });
    const nothing = (): void => {};
    this.tails.set(lane, result.then(nothing, nothing));
    return result;
  }

  /** Syncs a file or a folder. A new name survives a power cut only once its folder is on disk. */
  sync(lane: Lane, path: string): Promise<void> {
    return this.run(lane, async () => {
      const [startMs, file] = [performance.now(), await open(path)];
      await file.sync().finally(() => file.close());
      this.syncsMs = [...this.syncsMs, performance.now() - startMs].slice(-SLOW.syncs);
    });
  }

  /** For a client's request. It is refused if too many are waiting. */
  read<Result>(operation: () => Promise<Result>): Promise<Result> {
    if (this.waitingReads >= MAX_WAITING_READS) return Promise.reject(new DiskBusy("the disk is busy; try again"));
    this.waitingReads++;
    return this.run("reads", operation).finally(() => this.waitingReads--);
  }

  /** Settles as `work` does, but rejects with DiskBusy if the disk hangs meanwhile, or after `timeoutMs`. */
  async waitFor<Result>(work: Promise<Result>, timeoutMs = Number.POSITIVE_INFINITY): Promise<Result> {
    const endMs = performance.now() + timeoutMs;
    let timer: NodeJS.Timeout | undefined;
    const givenUp = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        if (this.isHung || performance.now() >= endMs) reject(new DiskBusy("the disk does not answer"));
      }, CHECK_MS);
    });
    return Promise.race([work, givenUp]).finally(() => clearInterval(timer));
  }
}
