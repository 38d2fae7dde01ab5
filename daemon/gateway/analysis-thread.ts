/** Runs the pipeline in a worker thread, so that the links are read while it computes, and restarts it if it fails. */
import { dirname, join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../drivers/samples/input-error";
import type { AlarmSettings } from "../alarms/alarm";
import type { CarryOver } from "../reports/carry-over";
import type { Outcome } from "../reports/outcome";
import { rounded } from "../reports/records";
import type { AnalysisHealth } from "../reports/topics";
import type { Batch, Input, Reply, Request, Tallies } from "./analysis-messages";
import { AnalysisQueue, forEachStamp } from "./analysis-queue";
import { ClockSkews } from "./clock-skews";
import { startCrew } from "./crew";
import type { PipelineOptions } from "./pipeline";
import { TraceDesk } from "./trace-desk";

export interface AnalysisThread {
  /** Copies a sample's values. While the queue is full, samples are dropped and counted. */
  send(input: Input): void;
  setThresholds(alarms: AlarmSettings): void;
  traces: TraceDesk["ask"];
  health(): AnalysisHealth;
  quality(source: number): Tallies["quality"][number];
  /** What to add to the site's time to get this source's own. */
  skewS(source: number): number;
  /** Rises for as long as the thread answers, with frames or without. */
  replies(): number;
  stop(): Promise<void>;
}

/** Waking the thread for every frame would cost more than the frames do. One that may complete a step goes at once. */
const GATHER_MS = 200;
/** Far more than a slow step or a burst of frames leaves, and well before the queue drops anything. */
const BEHIND = { waitedMs: 10_000, fullness: 0.5 };
/** V8 would grow it to 48 MB, all of it resident, for garbage that dies at once. */
const YOUNG_GENERATION_MB = 6;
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
  const queue = new AnalysisQueue();
  /** Those that the thread has had, for its successor. */
  const layouts = new Map<number, Batch["others"][0]>();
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
  /** By source, the time of the last sample that is in the queue. */
  const queuedTimes: number[] = [];
  const skews = new ClockSkews();
  const carryOver: CarryOver = { alarms: [], levels: [], ...options.carryOver };
  let failuresSinceStep = 0;
  let replies = 0;
  let { firstAlarmId, alarms } = options;
  let unsentThresholds: AlarmSettings | undefined;
  const desk = new TraceDesk();
  let worker: Worker | null = null;
  let crew: ReturnType<typeof startCrew>;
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
    crew = startCrew(join(dirname(workerPath), "crew-worker.cjs"), (options.workers ?? 1) - 1, ({ message }) =>
      deliver({ type: "warning", message: `a worker failed, and the analysis goes on without it: ${message}` }),
    );
    const own = new Worker(workerPath, {
      workerData: { ...options, alarms, firstAlarmId, carryOver, desks: crew.desks },
      transferList: crew.desks.map(({ port }) => port),
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    worker = own;
    skippedByEarlierThreads = health.skippedSteps;
    own.on("message", (reply: Reply) => own === worker && takeReply(reply));
    own.on("error", (error) => own === worker && restart(messageOf(error)));
    post({ packed: new Float64Array(0), length: 0, others: [...layouts.values()] }, performance.now());
  }

  function takeReply({ packed, outcomes, tallies, ...reply }: Reply): void {
    busySinceMs = null;
    replies++;
    queue.giveBack(packed);
    dueTimes = reply.dueTimes;
    desk.answer(reply.traces);
    if (tallies) {
      quality = tallies.quality;
      health.counters = tallies.counters;
      health.skippedSteps = skippedByEarlierThreads + tallies.skippedSteps;
    }
    const step = outcomes.findLast((outcome) => outcome.type === "step");
    if (step) skews.noteStep(step.time);
    outcomes.forEach(deliver);
    const isDue = queuedTimes.some((time, source) => time >= dueTimes[source]);
    if (isDue || hadBacklog || queue.batchCount > 1) flush();
    else after(GATHER_MS, flush);
  }

  function post(batch: Batch, sinceMs: number): void {
    const isBehind = performance.now() - sinceMs >= BEHIND.waitedMs || queue.fullness >= BEHIND.fullness;
    // Links are reported once a second, which is often enough. A backlog's last batch leaves them exact.
    const wantsTallies = batch.others.length > 0 || hadBacklog;
    hadBacklog = queue.batchCount > 0;
    busySinceMs = sinceMs;
    const request: Request = { batch, isBehind, wantsTallies, thresholds: unsentThresholds, traces: desk.take() };
    unsentThresholds = undefined;
    worker?.postMessage(request, [batch.packed.buffer]);
    after(STUCK_MS, () => restart("it stopped answering"));
  }

  function flush(): void {
    const next = queue.take();
    if (!next) return;
    if (queue.batchCount === 0) queuedTimes.fill(Number.NaN);
    forEachStamp(next.batch, (source, time) => skews.noteSample(source, time));
    for (const { input } of next.batch.others) if (input.type === "layout") layouts.set(input.source, { at: 0, input });
    post(next.batch, next.sinceMs);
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
    crew.stop();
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
      if (input.type !== "layout" && queue.fullness >= 1) {
        if (input.type === "sample") health.droppedSamples++;
        return;
      }
      queue.add(input);
      if (input.type === "sample") queuedTimes[input.source] = input.sample.time;
      const isDue = queue.batchCount > 1 || (input.type === "sample" && input.sample.time >= dueTimes[input.source]);
      if (isDue && worker && busySinceMs === null) flush();
      else if (!timer) after(GATHER_MS, flush);
    },
    setThresholds(next) {
      alarms = unsentThresholds = next;
    },
    traces: (request) => desk.ask(request),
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
      crew.stop();
    },
  };
}
