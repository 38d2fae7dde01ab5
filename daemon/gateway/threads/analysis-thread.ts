/** Runs the pipeline in a worker thread, so that the links are read while it computes, and restarts it if it fails. */
import { dirname, join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../../drivers/samples/input-error";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { PipelineOptions } from "../../analysis/pipeline/settings";
import type { AnalysisHealth } from "../../reports/mqtt/topics";
import { rounded } from "../../reports/records";
import type { Batch, Input, Reply, Request, Tallies } from "./analysis-messages";
import { AnalysisQueue, forEachStamp } from "./analysis-queue";
import { ClockSkews } from "./clock-skews";
import { Handover } from "./handover";
import { PoolSupervisor } from "./pool-supervisor";
import { TraceRequests } from "./trace-requests";

export interface AnalysisThread {
  /** Copies a sample's values. While the queue is full, samples are dropped and counted. */
  send(input: Input): void;
  setWorkers(count: number): void;
  traces: TraceRequests["ask"];
  health(): AnalysisHealth;
  quality(stream: number): Tallies["quality"][number];
  /** What to add to the site's time to get this stream's time. */
  skewS(stream: number): number;
  /** Rises for as long as the thread answers, with frames or without. */
  replies(): number;
  /** False while the thread that has replaced a failed one has run for only a short time. */
  isSteady(): boolean;
  /** Lets the thread finish what is waiting, if that is little. */
  stop(): Promise<void>;
}

/** Waking the thread for every frame would cost more than the frames do. A frame that may complete an update is sent at once. */
const GATHER_MS = 200;
/** These limits are far above what a slow update or a burst of frames causes, and well below where the queue drops samples. */
const BEHIND = { waitedMs: 10_000, fullness: 0.5 };
/** V8 would grow the young generation to 48 MB, all of it resident, for garbage that dies at once. */
const YOUNG_GENERATION_MB = 6;
const RESTART_DELAY_MS = 1000;
/** No batch takes this long, even under emulation, unless the thread is stuck. */
const STUCK_MS = 120_000;
const STEADY_AFTER_MS = 10_000;
const MAX_DRAINING_MS = 300;

export function startAnalysisThread(
  workerPath: string,
  { workers = 1, ...options }: PipelineOptions & { workers?: number },
  onOutcome: (outcome: Outcome) => void,
): AnalysisThread {
  const queue = new AnalysisQueue();
  const handover = new Handover(options);
  const pool = new PoolSupervisor(join(dirname(workerPath), "spectrum-worker.cjs"), workers - 1, warn);
  const health: AnalysisHealth = {
    time: null,
    lagS: 0,
    skippedSteps: 0,
    droppedSamples: 0,
    warnings: 0,
    restarts: 0,
    counters: {},
  };
  let quality: Tallies["quality"] = [];
  let skippedByEarlierThreads = 0;
  let hadBacklog = false;
  let dueTimes: number[] = [];
  /** For each stream, the time of the last sample that is in the queue. */
  const queuedTimes: number[] = [];
  let skews = new ClockSkews();
  let replies = 0;
  let failedMs = Number.NEGATIVE_INFINITY;
  let onDrained: (() => void) | null = null;
  const traceRequests = new TraceRequests();
  let worker: Worker | null = null;
  let busySinceMs: number | null = null;
  let timer: NodeJS.Timeout | null = null;

  function after(delayMs: number, action: () => void): void {
    if (timer) clearTimeout(timer);
    timer = setTimeout(() => {
      timer = null;
      action();
    }, delayMs);
  }

  function start(): void {
    const own = new Worker(workerPath, {
      workerData: handover.options,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    worker = own;
    skippedByEarlierThreads = health.skippedSteps;
    own.on("message", (reply: Reply) => own === worker && takeReply(reply));
    own.on("error", (error) => own === worker && restart(messageOf(error)));
    own.on("exit", (code) => own === worker && restart(`it ended with status ${code}`));
    post(handover.firstBatch(), performance.now());
  }

  function takeReply({ packed, outcomes, tallies, ...reply }: Reply): void {
    busySinceMs = null;
    replies++;
    queue.giveBack(packed);
    dueTimes = reply.dueTimes;
    traceRequests.answer(reply.traces);
    if (tallies) {
      quality = tallies.quality;
      health.counters = tallies.counters;
      health.skippedSteps = skippedByEarlierThreads + tallies.skippedSteps;
    }
    const update = outcomes.findLast((outcome) => outcome.type === "update");
    if (update) skews.noteUpdate(update.time);
    outcomes.forEach(deliver);
    const isDue = queuedTimes.some((time, stream) => time >= dueTimes[stream]);
    if (onDrained && queue.batchCount === 0) onDrained();
    else if (onDrained || isDue || hadBacklog || queue.batchCount > 1) flush();
    else after(GATHER_MS, flush);
  }

  function post(batch: Batch, sinceMs: number): void {
    const isBehind = performance.now() - sinceMs >= BEHIND.waitedMs || queue.fullness >= BEHIND.fullness;
    // Tallies are fetched with the link reports, once a second, and after a backlog, so that they are exact when it ends.
    const wantsTallies = batch.others.length > 0 || hadBacklog;
    hadBacklog = queue.batchCount > 0;
    busySinceMs = sinceMs;
    const workerLinks = pool.renewIfDue();
    const request: Request = { batch, isBehind, wantsTallies, workerLinks, traces: traceRequests.take() };
    worker?.postMessage(request, [batch.packed.buffer, ...(workerLinks ?? []).map(({ port }) => port)]);
    after(STUCK_MS, () => restart("it stopped answering"));
  }

  function flush(): void {
    const next = queue.take();
    if (!next) return;
    if (queue.batchCount === 0) queuedTimes.fill(Number.NaN);
    // New settings may renumber the streams. The next update measures their skews again.
    if (next.batch.others.some(({ input }) => input.type === "settings")) skews = new ClockSkews();
    forEachStamp(next.batch, (stream, time) => skews.noteSample(stream, time));
    handover.noteBatch(next.batch);
    post(next.batch, next.sinceMs);
  }

  function drain(): Promise<void> {
    return new Promise((resolve) => {
      onDrained = resolve;
      setTimeout(resolve, MAX_DRAINING_MS).unref();
      if (busySinceMs === null) flush();
    });
  }

  function deliver(outcome: Outcome): void {
    if (outcome.type === "update") health.time = outcome.time;
    if (outcome.type === "warning") health.warnings++;
    handover.noteOutcome(outcome);
    onOutcome(outcome);
  }

  function warn(message: string): void {
    deliver({ type: "warning", message });
  }

  function restart(reason: string): void {
    void worker?.terminate();
    pool.stop();
    worker = null;
    failedMs = performance.now();
    health.restarts++;
    warn(`the analysis failed and starts again: ${reason}`);
    if (handover.noteFailure()) warn("the analysis keeps failing, so it starts without its alarms and levels");
    after(RESTART_DELAY_MS, start);
  }

  start();
  return {
    send(input) {
      if ((input.type === "sample" || input.type === "link") && queue.fullness >= 1) {
        if (input.type === "sample") health.droppedSamples++;
        return;
      }
      queue.add(input);
      if (input.type === "sample") queuedTimes[input.stream] = input.sample.time;
      const isDue = queue.batchCount > 1 || (input.type === "sample" && input.sample.time >= dueTimes[input.stream]);
      if (isDue && worker && busySinceMs === null) flush();
      else if (!timer) after(GATHER_MS, flush);
    },
    setWorkers(count) {
      pool.size = count - 1;
    },
    traces: (request) => traceRequests.ask(request),
    health: () => ({
      ...health,
      lagS: busySinceMs === null ? 0 : rounded((performance.now() - busySinceMs) / 1000, 2),
    }),
    quality: (stream) => quality[stream] ?? null,
    skewS: (stream) => skews.of(stream),
    replies: () => replies,
    isSteady: () => performance.now() - failedMs >= STEADY_AFTER_MS,
    async stop() {
      if (worker && (busySinceMs !== null || queue.batchCount > 0)) await drain();
      if (timer) clearTimeout(timer);
      const own = worker;
      worker = null;
      await own?.terminate();
      pool.stop();
    },
  };
}
