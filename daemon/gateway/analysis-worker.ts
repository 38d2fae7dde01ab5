/** The entry point of the analysis thread. */
import { join } from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import type { Outcome } from "../reports/outcome";
import type { Input, Reply } from "./analysis-messages";
import { startCrew } from "./crew";
import { Pipeline, type PipelineOptions } from "./pipeline";

const options: PipelineOptions = workerData;
const outcomes: Outcome[] = [];
const crew = startCrew(join(import.meta.dirname, "crew-worker.cjs"), (options.workers ?? 1) - 1, ({ message }) =>
  outcomes.push({ type: "warning", message: `a worker failed, and the analysis goes on without it: ${message}` }),
);
const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome), crew);

parentPort?.on("message", (inputs: Input[]) => {
  for (const input of inputs) {
    if (input.type === "sample") pipeline.push(input.source, input.sample);
    else if (input.type === "layout") pipeline.setLayout(input.source, input.layout);
    else pipeline.supervise(input.source, input.report);
  }
  const quality = options.sourceNames.map((_, source) => pipeline.quality(source));
  parentPort?.postMessage({ outcomes: outcomes.splice(0), quality, counters: pipeline.counters } satisfies Reply);
});
