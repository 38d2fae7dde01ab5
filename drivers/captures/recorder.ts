/** Keeps each stream's recent samples, and saves those around a trigger once the later ones have arrived. */
import { messageOf } from "../samples/input-error";
import { type Layout, layoutProblem, type Sample } from "../samples/layout";
import { type FormerStreams, renumbered } from "../samples/renumbering";
import { configBytes, type Part, saveCapture, type Trigger, textBytesPerRow, tidyArchive, type Usage } from "./archive";
import { chunkBytes, Ring, rowBytes } from "./ring";

export interface RecorderOptions {
  folder: string;
  streamNames: string[];
  beforeS: number;
  afterS: number;
  quotaBytes: number;
  memoryBytes: number;
  onSaved(paths: string[]): void;
  warn(message: string): void;
}

export interface CaptureStatus extends Usage {
  /** The span in force. It is shorter than configured if the memory or the quota cannot hold more. */
  beforeS: number;
  afterS: number;
  pending: number;
  saved: number;
  dropped: number;
  /** Why the last capture was not saved, or null. */
  problem: string | null;
}

/** A stream whose rows after the trigger are still arriving. */
interface Wait {
  triggerTime: number;
  /** The ring's row count at which to stop waiting, in case the stream's timestamps do not advance. */
  lastRow: number;
}

interface Capture {
  trigger: Trigger;
  waits: Map<number, Wait>;
  parts: Part[];
  /** When to stop waiting, in real time, in case a stream delivers frames very slowly. */
  deadlineMs: number;
}

interface RecordedStream {
  ring: Ring;
  nominalHz?: number;
  latestTime: number;
}

/** Ringdowns may use only half of these, so that a series of them leaves room for the alarm that follows. */
const MAX_PENDING = 8;
/** Triggers arrive late: a ringdown is known only after its fit, and any trigger is late while the analysis lags. */
const LATE_TRIGGER_S = 60;
const STOPPED_AFTER_S = 10;
/** A backward jump larger than this is not a leap second, or frames arriving out of order. */
const CLOCK_SET_BACK_S = 5;
/** Captures that are waiting to be written may use this many times the memory of the rings. */
const WAITING_MEMORY_FACTOR = 2;
/** One capture may use at most this share of the quota, so that a new capture never displaces all the others. */
const MAX_QUOTA_SHARE = 0.5;

export class Recorder {
  private streams = new Map<number, RecordedStream>();
  private pending: Capture[] = [];
  private writing: Promise<void>;
  /** The share of the configured span that fits in the memory and the quota. */
  private scale = 1;
  private usage: Usage = { stored: 0, storedBytes: 0 };
  private readonly counts = { saved: 0, dropped: 0 };
  private problem: string | null = null;

  constructor(private options: RecorderOptions) {
    this.writing = this.tidy();
  }

  /** A stream that reconnects with the same layout keeps its samples. */
  setLayout(stream: number, layout: Layout, nominalHz?: number): void {
    if (JSON.stringify(this.streams.get(stream)?.ring.layout) === JSON.stringify(layout)) return;
    this.restart(stream, layout, nominalHz);
  }

  /** Keeps the samples. If the streams have been reordered, pending captures are saved with the samples so far. */
  reconfigure(options: RecorderOptions, formerStreams: FormerStreams): void {
    if ([...this.streams.keys()].some((stream) => formerStreams[stream] !== stream)) void this.flush();
    this.streams = renumbered(this.streams, formerStreams);
    this.options = options;
    this.shareMemory();
    this.writing = this.writing.then(() => this.tidy());
  }

  push(stream: number, sample: Sample): void {
    const own = this.streams.get(stream);
    if (!own) return;
    const { ring } = own;
    ring.push(sample);
    const { time } = ring;
    if (time < own.latestTime - CLOCK_SET_BACK_S) {
      this.restart(stream, ring.layout, own.nominalHz);
      return;
    }
    if (time > own.latestTime) own.latestTime = time;
    for (const capture of this.pending) {
      const wait = capture.waits.get(stream);
      if (wait && (time >= wait.triggerTime + this.afterS || ring.pushedRows >= wait.lastRow))
        this.cut(capture, stream);
    }
  }

  /** `skewOf` gives the offset from the trigger's time to a stream's own clock. */
  trigger(trigger: Trigger, skewOf: (stream: number) => number): void {
    const { alarmId } = trigger;
    if (alarmId !== null && this.pending.some((other) => other.trigger.alarmId === alarmId && other.waits.size > 0))
      return;
    if (this.streams.size === 0) return;
    if (this.pending.length >= (alarmId === null ? MAX_PENDING / 2 : MAX_PENDING)) {
      this.drop("too many captures are waiting");
      return;
    }
    const maxWaitS = this.afterS + (this.scale * LATE_TRIGGER_S) / 2;
    const capture: Capture = {
      trigger,
      waits: new Map(),
      parts: [],
      deadlineMs: performance.now() + 1000 * (maxWaitS + STOPPED_AFTER_S),
    };
    for (const [stream, { ring }] of this.streams) {
      const lastRow = ring.pushedRows + maxWaitS * ring.layout.rateHz;
      capture.waits.set(stream, { triggerTime: trigger.time + skewOf(stream), lastRow });
    }
    this.pending.push(capture);
  }

  /** Stops waiting for streams that have gone silent. */
  supervise(silentS: number[]): void {
    this.cutWhere((capture, stream) => silentS[stream] >= STOPPED_AFTER_S || performance.now() >= capture.deadlineMs);
  }

  status(): CaptureStatus {
    const spans = { beforeS: Math.round(this.beforeS), afterS: Math.round(this.afterS) };
    return { ...spans, pending: this.pending.length, ...this.counts, ...this.usage, problem: this.problem };
  }

  /** Saves the pending captures with the samples so far. */
  flush(): Promise<void> {
    this.cutWhere(() => true);
    return this.writing;
  }

  private get beforeS(): number {
    return this.scale * this.options.beforeS;
  }

  private get afterS(): number {
    return this.scale * this.options.afterS;
  }

  /** A file holds one layout and one continuous time span, so this stream's part of each pending capture ends here. */
  private restart(stream: number, layout: Layout, nominalHz?: number): void {
    this.cutWhere((_, waited) => waited === stream);
    if (layoutProblem(layout)) this.streams.delete(stream);
    else this.streams.set(stream, { ring: new Ring(layout), nominalHz, latestTime: Number.NEGATIVE_INFINITY });
    this.shareMemory();
  }

  /** Every stream keeps the same span. The times before and after a trigger shrink in the same proportion. */
  private shareMemory(): void {
    const { beforeS, afterS, memoryBytes, quotaBytes, warn } = this.options;
    const rings = [...this.streams.values()].map(({ ring }) => ring);
    const total = (bytesOf: (layout: Layout) => number): number =>
      rings.reduce((sum, { layout }) => sum + bytesOf(layout), 0);
    const keptS = beforeS + afterS + LATE_TRIGGER_S;
    const byMemory = memoryBytes / (keptS * total((layout) => layout.rateHz * rowBytes(layout)));
    const byQuota =
      Math.max(0, MAX_QUOTA_SHARE * quotaBytes - total(configBytes)) /
      ((beforeS + afterS) * total((layout) => layout.rateHz * textBytesPerRow(layout)));
    this.scale = Math.min(1, byMemory, byQuota);
    for (const ring of rings) ring.keep(Math.min(byMemory * keptS, this.beforeS + this.afterS + LATE_TRIGGER_S));
    if (this.scale === 1) return;
    const key = byMemory < byQuota ? "memoryMb" : "quotaMb";
    warn(
      `captures are cut to ${Math.round(this.beforeS)} s before and ${Math.round(this.afterS)} s after; raise captures.${key}`,
    );
  }

  private cutWhere(isDue: (capture: Capture, stream: number) => boolean): void {
    for (const capture of this.pending)
      for (const stream of capture.waits.keys()) if (isDue(capture, stream)) this.cut(capture, stream);
  }

  private cut(capture: Capture, stream: number): void {
    const [own, wait] = [this.streams.get(stream), capture.waits.get(stream)];
    if (!own || !wait) return;
    capture.waits.delete(stream);
    const { triggerTime } = wait;
    const excerpt = own.ring.excerpt(triggerTime - this.beforeS, triggerTime + this.afterS);
    const streamName = this.options.streamNames[stream];
    if (excerpt) capture.parts.push({ stream, streamName, nominalHz: own.nominalHz, triggerTime, excerpt });

    if (this.heldBytes() > WAITING_MEMORY_FACTOR * this.options.memoryBytes) {
      capture.waits.clear();
      this.forget(capture);
      this.drop("the disk does not keep up");
    } else if (capture.waits.size === 0) this.writing = this.writing.then(() => this.write(capture));
  }

  private heldBytes(): number {
    const chunks = new Set(this.pending.flatMap(({ parts }) => parts.flatMap(({ excerpt }) => excerpt.chunks)));
    return [...chunks].reduce((total, chunk) => total + chunkBytes(chunk), 0);
  }

  private async write(capture: Capture): Promise<void> {
    const { folder, quotaBytes, onSaved } = this.options;
    try {
      if (capture.parts.length === 0) throw new Error("no samples from that time are in memory");
      const parts = capture.parts.toSorted((a, b) => a.stream - b.stream);
      const paths = await saveCapture(folder, quotaBytes, capture.trigger, parts);
      this.counts.saved++;
      this.problem = null;
      onSaved(paths);
    } catch (error) {
      this.drop(messageOf(error));
    }
    await this.tidy();
    this.forget(capture);
  }

  private async tidy(): Promise<void> {
    try {
      this.usage = await tidyArchive(this.options.folder, this.options.quotaBytes);
    } catch (error) {
      this.problem = messageOf(error);
      this.options.warn(`captures cannot be saved: ${this.problem}`);
    }
  }

  private forget(capture: Capture): void {
    this.pending = this.pending.filter((other) => other !== capture);
  }

  private drop(reason: string): void {
    this.counts.dropped++;
    this.problem = reason;
    this.options.warn(`a capture was not saved: ${reason}`);
  }
}
