/** The entry point of the analysis thread. */
import { parentPort, workerData } from "node:worker_threads";
import type { WorkerPool } from "../../analysis/estimators/spectrum-bank";
import type { Outcome } from "../../analysis/pipeline/outcome";
import { Pipeline } from "../../analysis/pipeline/pipeline";
import type { PipelineOptions } from "../../analysis/pipeline/settings";
import type { Input, Reply, Request, Tallies } from "./analysis-messages";
import { unpack } from "./analysis-queue";
import { poolOver } from "./worker-pool";

const options: PipelineOptions = workerData;
let { streamNames } = options;
let pool = poolOver([]);
const latestPool: WorkerPool = { offer: (steps, slot) => pool.offer(steps, slot), finish: () => pool.finish() };
const outcomes: Outcome[] = [];
const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome), latestPool);

function tallies(): Tallies {
  const { counters, skippedSteps } = pipeline;
  return { counters, skippedSteps, quality: streamNames.map((_, stream) => pipeline.quality(stream)) };
}

function take(input: Exclude<Input, { type: "sample" }>): void {
  if (input.type === "layout") pipeline.setLayout(input.stream, input.layout);
  else if (input.type === "link") pipeline.supervise(input.stream, input.report);
  else {
    ({ streamNames } = input.settings);
    pipeline.reconfigure(input.settings, input.formerStreams);
  }
}

parentPort?.on("message", ({ batch, isBehind, wantsTallies, workerLinks, traces }: Request) => {
  if (workerLinks) pool = poolOver(workerLinks);
  pipeline.isBehind = isBehind;
  unpack(batch, (stream, sample) => pipeline.push(stream, sample), take);
  const reply: Reply = {
    packed: batch.packed,
    tallies: wantsTallies ? tallies() : undefined,
    traces: traces.map((request) => pipeline.traces(request)),
    outcomes: outcomes.splice(0),
    dueTimes: streamNames.map((_, stream) => pipeline.dueTime(stream)),
  };
  parentPort?.postMessage(reply, [batch.packed.buffer]);
});
