/** The entry point of the analysis thread. */
import { parentPort, workerData } from "node:worker_threads";
import type { Crew } from "../estimators/spectrum-bank";
import type { Outcome } from "../reports/outcome";
import type { Input, Reply, Request, Tallies } from "./analysis-messages";
import { unpack } from "./analysis-queue";
import { crewAt } from "./crew";
import { Pipeline, type PipelineOptions } from "./pipeline";

const options: PipelineOptions = workerData;
let { sourceNames } = options;
let crew = crewAt([]);
const latestCrew: Crew = { offer: (steps, slot) => crew.offer(steps, slot), finish: () => crew.finish() };
const outcomes: Outcome[] = [];
const pipeline = new Pipeline(options, (outcome) => outcomes.push(outcome), latestCrew);

function tallies(): Tallies {
  const { counters, skippedSteps } = pipeline;
  return { counters, skippedSteps, quality: sourceNames.map((_, source) => pipeline.quality(source)) };
}

function take(input: Exclude<Input, { type: "sample" }>): void {
  if (input.type === "layout") pipeline.setLayout(input.source, input.layout);
  else if (input.type === "link") pipeline.supervise(input.source, input.report);
  else {
    ({ sourceNames } = input.settings);
    pipeline.reconfigure(input.settings, input.formerSources);
  }
}

parentPort?.on("message", ({ batch, isBehind, wantsTallies, desks, traces }: Request) => {
  if (desks) crew = crewAt(desks);
  pipeline.isBehind = isBehind;
  unpack(batch, (source, sample) => pipeline.push(source, sample), take);
  const reply: Reply = {
    packed: batch.packed,
    tallies: wantsTallies ? tallies() : undefined,
    traces: traces.map((request) => pipeline.traces(request)),
    outcomes: outcomes.splice(0),
    dueTimes: sourceNames.map((_, source) => pipeline.dueTime(source)),
  };
  parentPort?.postMessage(reply, [batch.packed.buffer]);
});
