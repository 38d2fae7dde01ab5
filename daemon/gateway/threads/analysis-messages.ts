/** What passes between the main thread and the analysis thread: a batch of inputs, then one reply. */
import type { Layout, Sample } from "../../../drivers/samples/layout";
import type { FormerStreams } from "../../../drivers/samples/renumbering";
import type { MethodCounters } from "../../analysis/estimators/methods";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { PipelineSettings } from "../../analysis/pipeline/settings";
import type { LinkReport } from "../../analysis/pipeline/stream-supervision";
import type { RawTrace, TraceRequest } from "../../analysis/pipeline/traces";
import type { StreamQuality } from "../../analysis/signals/quality/counters";
import type { WorkerLink } from "./worker-pool";

export type Input =
  | { type: "layout"; stream: number; layout: Layout }
  | { type: "sample"; stream: number; sample: Sample }
  | { type: "link"; stream: number; report: LinkReport }
  | { type: "settings"; settings: PipelineSettings; formerStreams: FormerStreams };

export interface Request {
  batch: Batch;
  isBehind: boolean;
  /** With many faulty channels they cost more than the samples do, so they are not sent every time. */
  wantsTallies: boolean;
  /** Of a new crew, which takes the place of the last. */
  workerLinks?: WorkerLink[];
  traces: TraceRequest[];
}

export interface Batch {
  /** Each sample as its source, its time, the number of its values, and then those. Transferred, not copied. */
  packed: Float64Array<ArrayBuffer>;
  /** How much of it is filled. */
  length: number;
  /** The other inputs, each with the place in `packed` that it comes before. */
  others: { at: number; input: Exclude<Input, { type: "sample" }> }[];
}

export interface Reply {
  /** The batch's, to be filled again. */
  packed: Batch["packed"];
  outcomes: Outcome[];
  /** By source, the frame time from which a sample may complete the next step. */
  dueTimes: number[];
  tallies?: Tallies;
  /** For each request. */
  traces: RawTrace[][];
}

export interface Tallies {
  counters: MethodCounters;
  skippedSteps: number;
  /** By source. */
  quality: (StreamQuality | null)[];
}
