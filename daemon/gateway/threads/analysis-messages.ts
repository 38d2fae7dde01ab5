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
  /** With many faulty channels the tallies cost more than the samples do, so they are not sent every time. */
  wantsTallies: boolean;
  /** The links to a new worker pool, which replaces the previous one. */
  workerLinks?: WorkerLink[];
  traces: TraceRequest[];
}

export interface Batch {
  /** For each sample: its stream, its time, the number of its values, and the values. It is transferred, not copied. */
  packed: Float64Array<ArrayBuffer>;
  /** How much of `packed` is filled. */
  length: number;
  /** The other inputs, each with the place in `packed` that it comes before. */
  others: { at: number; input: Exclude<Input, { type: "sample" }> }[];
}

export interface Reply {
  /** The batch's buffer, returned to be filled again. */
  packed: Batch["packed"];
  outcomes: Outcome[];
  /** For each stream, the frame time from which a sample may complete the next update. */
  dueTimes: number[];
  tallies?: Tallies;
  /** One list for each trace request. */
  traces: RawTrace[][];
}

export interface Tallies {
  counters: MethodCounters;
  skippedSteps: number;
  /** One entry for each stream. */
  quality: (StreamQuality | null)[];
}
