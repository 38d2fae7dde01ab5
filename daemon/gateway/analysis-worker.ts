/** The entry point of the analysis thread. */
import { join } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import type { Outcome } from "../reports/outcome";
import type { Reply, Request, Tallies } from "./analysis-messages";
import { unpack } from "./analysis-queue";
import { startCrew } from "./crew";
import { Pipeline, type PipelineOptions } from "./pipeline";

const options: PipelineOptions = workerData;
const outcomes: Outcome[] = [];
const crew = startCrew(join(import.meta.dirname, "crew-worker.cjs"), (options.workers ?? 1) - 1, ({ message }) =>
  outcomes.push({ type: "warning", message: `a worker failed, and the analysis goes on without it: ${message}` }),
);
const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome), crew);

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
