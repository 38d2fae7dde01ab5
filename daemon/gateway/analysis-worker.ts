/** The entry point of the analysis thread. */
import { parentPort, workerData } from "node:worker_threads";
import type { Outcome } from "../reports/outcome";
import type { Reply, Request, Tallies } from "./analysis-messages";
import { unpack } from "./analysis-queue";
import { crewAt, type Desk } from "./crew";
import { Pipeline, type PipelineOptions } from "./pipeline";

const { desks, ...options }: PipelineOptions & { desks: Desk[] } = workerData;
const outcomes: Outcome[] = [];
const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome), crewAt(desks));

function tallies(): Tallies {
  const { counters, skippedSteps } = pipeline;
  return { counters, skippedSteps, quality: options.sourceNames.map((_, source) => pipeline.quality(source)) };
}

parentPort?.on("message", ({ batch, isBehind, wantsTallies, thresholds, traces }: Request) => {
  if (thresholds) pipeline.setThresholds(thresholds);
  pipeline.isBehind = isBehind;
  unpack(
    batch,
    (source, sample) => pipeline.push(source, sample),
    (input) =>
      input.type === "layout"
        ? pipeline.setLayout(input.source, input.layout)
        : pipeline.supervise(input.source, input.report),
  );
  const reply: Reply = {
    packed: batch.packed,
    tallies: wantsTallies ? tallies() : undefined,
    traces: traces.map((request) => pipeline.traces(request)),
    outcomes: outcomes.splice(0),
    dueTimes: options.sourceNames.map((_, source) => pipeline.dueTime(source)),
  };
  parentPort?.postMessage(reply, [batch.packed.buffer]);
});
