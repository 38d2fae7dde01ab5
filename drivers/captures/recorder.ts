/** Keeps every source's recent samples, and saves those round a trigger once the ones after it have come. */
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
  /** Less than was asked for where the memory or the quota holds no more. */
  beforeS: number;
  afterS: number;
  pending: number;
  saved: number;
  dropped: number;
  /** Why the last one was not saved, or null. */
  problem: string | null;
}

/** A source whose rows after the trigger are still coming. */
interface Wait {
  triggerTime: number;
  /** The ring's count at which to give up, for a source whose stamps stand still. */
  lastRow: number;
}

interface Capture {
  trigger: Trigger;
  waits: Map<number, Wait>;
  parts: Part[];
  /** In real time, for a source that only trickles. */
  deadlineMs: number;
}

interface Source {
  ring: Ring;
  nominalHz?: number;
  latestTime: number;
}

/** Ringdowns may take half of these places, so that a spate of them leaves room for the alarm that follows. */
const MAX_PENDING = 8;
/** A trigger is known only some time after it: a ringdown once it has been fitted, and any while the analysis lags. */
const LATE_TRIGGER_S = 60;
const STOPPED_AFTER_S = 10;
/** More than a leap second, or frames that overtake each other. */
const CLOCK_SET_BACK_S = 5;
/** Captures that wait for the disk may hold this many times the rings' memory. */
const WAITING_MEMORY_FACTOR = 2;
/** No capture takes more of the quota, so that a new one never wipes out all others. */
const MAX_QUOTA_SHARE = 0.5;

export class Recorder {
  private streams = new Map<number, Source>();
  private pending: Capture[] = [];
  private writing: Promise<void>;
  /** The share of the wanted span that fits. */
  private scale = 1;
  private usage: Usage = { stored: 0, storedBytes: 0 };
  private readonly counts = { saved: 0, dropped: 0 };
  private problem: string | null = null;

  constructor(private options: RecorderOptions) {
    this.writing = this.tidy();
  }

  /** A source that reconnects with the same layout keeps its samples. */
  setLayout(stream: number, layout: Layout, nominalHz?: number): void {
    if (JSON.stringify(this.streams.get(stream)?.ring.layout) === JSON.stringify(layout)) return;
    this.restart(stream, layout, nominalHz);
  }

  /** The samples are kept. If the sources have new places, what is pending is saved with the samples that there are. */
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

  /** `skewOf` gives what to add to the trigger's time to get a source's own. */
  trigger(trigger: Trigger, skewOf: (stream: number) => number): void {
    const { alarmId } = trigger;
    if (alarmId !== null && this.pending.some((other) => other.trigger.alarmId === alarmId && other.waits.size > 0))
      return;
    if (this.streams.size === 0) return;
    if (this.pending.length >= (alarmId === null ? MAX_PENDING / 2 : MAX_PENDING)) {
      this.drop("too many are waiting");
      return;
    }
    const patienceS = this.afterS + (this.scale * LATE_TRIGGER_S) / 2;
    const capture: Capture = {
      trigger,
      waits: new Map(),
      parts: [],
      deadlineMs: performance.now() + 1000 * (patienceS + STOPPED_AFTER_S),
    };
    for (const [stream, { ring }] of this.streams) {
      const lastRow = ring.pushedRows + patienceS * ring.layout.rateHz;
      capture.waits.set(stream, { triggerTime: trigger.time + skewOf(stream), lastRow });
    }
    this.pending.push(capture);
  }

  /** Stops waiting for the sources that have fallen silent. */
  supervise(silentS: number[]): void {
    this.cutWhere((capture, stream) => silentS[stream] >= STOPPED_AFTER_S || performance.now() >= capture.deadlineMs);
  }

  status(): CaptureStatus {
    const spans = { beforeS: Math.round(this.beforeS), afterS: Math.round(this.afterS) };
    return { ...spans, pending: this.pending.length, ...this.counts, ...this.usage, problem: this.problem };
  }

  /** Saves what is pending with the samples that there are. */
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

  /** One file has one layout and one run of time, so what is pending ends here for this source. */
  private restart(stream: number, layout: Layout, nominalHz?: number): void {
    this.cutWhere((_, waited) => waited === stream);
    if (layoutProblem(layout)) this.streams.delete(stream);
    else this.streams.set(stream, { ring: new Ring(layout), nominalHz, latestTime: Number.NEGATIVE_INFINITY });
    this.shareMemory();
  }

  /** Every source keeps the same span, and the time before and after a trigger shrink alike. */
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
      if (capture.parts.length === 0) throw new Error("no samples of that time are held");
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
