/** Gathers what the hub must remember into batches, and writes one batch at a time. */
import { messageOf } from "../../../drivers/samples/input-error";
import type { HubEvent } from "../model/hub";
import type { IncidentState } from "../model/incident-state";
import type { ModeSample } from "./requests";
import type { HistoryThread } from "./thread";

/** While the disk fails, this many events wait in memory. Beyond that the oldest are dropped, and counted. */
const MAX_WAITING_EVENTS = 50_000;
const EVENTS_IN_A_BATCH = 2000;
/** A write that takes longer counts as hung. The broker is then answered without it, or it would stop sending alarms. */
const HUNG_AFTER_MS = 10_000;
const RETRY_MS = 2000;
/** An incident's figures change with each message. Without an event, they are written only this often. */
const FIGURES_EVERY_MS = 1000;

export class Recorder {
  droppedEvents = 0;
  private failure: string | null = null;
  private readonly events: HubEvent[] = [];
  private readonly incidents = new Map<number, IncidentState>();
  private samples: ModeSample[] = [];
  /** Each is called once the events before it are on disk. The key counts events since the start. */
  private readonly waiters: { count: number; resolve(): void }[] = [];
  private counts = { added: 0, written: 0 };
  private writing: Promise<void> | null = null;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly thread: Pick<HistoryThread, "call">,
    private readonly now: () => number,
    private readonly warn: (message: string) => void,
  ) {}

  get problem(): string | null {
    return (
      this.failure &&
      `the history cannot be written, so events wait in memory and a crash would lose them: ${this.failure}`
    );
  }

  addEvent(event: HubEvent): void {
    this.counts.added++;
    if (this.events.push(event) > MAX_WAITING_EVENTS) {
      this.events.shift();
      this.droppedEvents++;
    }
    void this.flush();
  }

  addIncident(state: IncidentState): void {
    this.incidents.set(state.id, state);
    this.timer ??= setTimeout(() => void this.flush(), FIGURES_EVERY_MS).unref();
  }

  addSamples(samples: ModeSample[]): void {
    this.samples = samples;
    void this.flush();
  }

  /** Resolves once every event so far is on disk, or at once while the disk fails. Null if there is nothing to wait for. */
  saved(): Promise<void> | null {
    if (this.failure || this.counts.written === this.counts.added) return null;
    return new Promise((resolve) => this.waiters.push({ count: this.counts.added, resolve }));
  }

  /** Resolves when nothing is left to write. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.writing ??= this.writeAll();
    return this.writing;
  }

  private async writeAll(): Promise<void> {
    // The rest of the packets that have come join this batch.
    await new Promise(setImmediate);
    do await this.writeBatch();
    while (this.events.length > 0 || this.samples.length > 0 || (this.failure && this.incidents.size > 0));
    this.writing = null;
  }

  private async writeBatch(): Promise<void> {
    const batch = {
      events: this.events.splice(0, EVENTS_IN_A_BATCH),
      incidents: [...this.incidents.values()],
      samples: this.samples,
    };
    const count = this.counts.added - this.events.length;
    this.incidents.clear();
    this.samples = [];
    const deadline = setTimeout(() => this.fail("the disk does not answer"), HUNG_AFTER_MS).unref();
    try {
      await this.thread.call("write", batch, this.now()).finally(() => clearTimeout(deadline));
      this.counts.written = count;
      this.failure = null;
      while (this.waiters[0]?.count <= count) this.waiters.shift()?.resolve();
    } catch (error) {
      this.events.unshift(...batch.events);
      for (const state of batch.incidents) this.incidents.set(state.id, state);
      this.fail(messageOf(error));
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS).unref());
    }
  }

  private fail(cause: string): void {
    const isNew = cause !== this.failure;
    this.failure = cause;
    if (isNew) this.warn(`${this.problem}`);
    for (const { resolve } of this.waiters.splice(0)) resolve();
  }
}
