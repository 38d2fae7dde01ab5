/** Runs the pipeline in a worker thread, so that the links are read while it computes, and restarts it if it fails. */
import { Worker } from "node:worker_threads";
import { messageOf } from "../../drivers/samples/input-error";
import type { CarryOver } from "../reports/carry-over";
import type { Outcome } from "../reports/outcome";
import { rounded } from "../reports/records";
import type { AnalysisHealth } from "../reports/topics";
import type { Input, Reply } from "./analysis-messages";
import { ClockSkews } from "./clock-skews";
import type { PipelineOptions } from "./pipeline";

export interface AnalysisThread {
  send(input: Input): void;
  health(): AnalysisHealth;
  quality(source: number): Reply["quality"][number];
  /** What to add to the site's time to get this source's own. */
  skewS(source: number): number;
  /** Rises for as long as the thread answers, with frames or without. */
  replies(): number;
  stop(): Promise<void>;
}

/** Over half an hour of one PMU, and a minute of the largest concentrator. Past it, new samples are dropped and counted. */
const MAX_QUEUED_BYTES = 48 << 20;
const BYTES_AROUND_SAMPLE = 300;
/** A backlog goes over in batches, so that its outcomes come back as they arise. */
const MAX_BATCH_INPUTS = 200;
/** Waking the thread for every frame would cost more than the frames do. */
const GATHER_MS = 40;
const RESTART_DELAY_MS = 1000;
/** No batch takes this long, even under emulation, unless the thread is stuck. */
const STUCK_MS = 120_000;
/** After this many failures without a step between them, what the threads take over may be the cause. */
const MAX_FAILED_TAKEOVERS = 3;

export function startAnalysisThread(
  workerPath: string,
  options: PipelineOptions,
  onOutcome: (outcome: Outcome) => void,
): AnalysisThread {
  const queue: { input: Input; queuedMs: number }[] = [];
  /** Those that the thread has had, for its successor. */
  const layouts = new Map<number, Input>();
  const health: AnalysisHealth = { time: null, lagS: 0, droppedSamples: 0, warnings: 0, restarts: 0, counters: {} };
  let queuedBytes = 0;
  let quality: Reply["quality"] = [];
  const skews = new ClockSkews();
  const carryOver: CarryOver = { alarms: [], levels: [], ...options.carryOver };
  let failuresSinceStep = 0;
  let replies = 0;
  let { firstAlarmId } = options;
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
    const own = new Worker(workerPath, { workerData: { ...options, firstAlarmId, carryOver } });
    worker = own;
    own.on("message", (reply: Reply) => {
      if (own !== worker) return;
      busySinceMs = null;
      replies++;
      quality = reply.quality;
      health.counters = reply.counters;
      const step = reply.outcomes.findLast((outcome) => outcome.type === "step");
      if (step) skews.noteStep(step.time);
      reply.outcomes.forEach(deliver);
      after(queue.length >= MAX_BATCH_INPUTS ? 0 : GATHER_MS, flush);
    });
    own.on("error", (error) => own === worker && restart(messageOf(error)));
    post([...layouts.values()], performance.now());
  }

  function post(inputs: Input[], sinceMs: number): void {
    busySinceMs = sinceMs;
    worker?.postMessage(inputs);
    after(STUCK_MS, () => restart("it stopped answering"));
  }

  function flush(): void {
    const batch = queue.splice(0, MAX_BATCH_INPUTS);
    for (const { input } of batch) {
      queuedBytes -= bytesOf(input);
      if (input.type === "layout") layouts.set(input.source, input);
      if (input.type === "sample") skews.noteSample(input.source, input.sample.time);
    }
    if (batch.length > 0)
      post(
        batch.map((entry) => entry.input),
        batch[0].queuedMs,
      );
  }

  function deliver(outcome: Outcome): void {
    if (outcome.type === "step") [health.time, failuresSinceStep] = [outcome.time, 0];
    if (outcome.type === "warning") health.warnings++;
    if (outcome.type === "levels") carryOver.levels = outcome.levels;
    if (outcome.type === "step" || outcome.type === "alarm") carryOver.alarms = outcome.alarms;
    if (outcome.type === "alarm") firstAlarmId = Math.max(firstAlarmId, outcome.event.alarm.id + 1);
    onOutcome(outcome);
  }

  function restart(reason: string): void {
    void worker?.terminate();
    worker = null;
    health.restarts++;
    deliver({ type: "warning", message: `the analysis failed and starts again: ${reason}` });
    if (++failuresSinceStep === MAX_FAILED_TAKEOVERS) {
      Object.assign(carryOver, { alarms: [], levels: [] });
      deliver({ type: "warning", message: "the analysis keeps failing, so it starts without its alarms and levels" });
    }
    after(RESTART_DELAY_MS, start);
  }

  start();
  return {
    send(input) {
      if (input.type !== "layout" && queuedBytes > MAX_QUEUED_BYTES) {
        if (input.type === "sample") health.droppedSamples++;
        return;
      }
      queuedBytes += bytesOf(input);
      queue.push({ input, queuedMs: performance.now() });
      if (!timer) after(GATHER_MS, flush);
    },
    health: () => ({
      ...health,
      lagS: busySinceMs === null ? 0 : rounded((performance.now() - busySinceMs) / 1000, 2),
    }),
    quality: (source) => quality[source] ?? null,
    skewS: (source) => skews.of(source),
    replies: () => replies,
    async stop() {
      if (timer) clearTimeout(timer);
      const own = worker;
      worker = null;
      await own?.terminate();
    },
  };
}

function bytesOf(input: Input): number {
  return BYTES_AROUND_SAMPLE + (input.type === "sample" ? input.sample.values.byteLength : 0);
}
