/** What passes between the main thread and the analysis thread: a batch of inputs, then one reply. */
import type { Layout, Sample } from "../../drivers/samples/layout";
import type { FormerSources } from "../../drivers/samples/renumbering";
import type { MethodCounters } from "../estimators/methods";
import type { Outcome } from "../reports/outcome";
import type { SourceQuality } from "../signals/quality";
import type { RawTrace, TraceRequest } from "../views/traces";
import type { Desk } from "./crew";
import type { LinkReport, PipelineSettings } from "./pipeline";

export type Input =
  | { type: "layout"; source: number; layout: Layout }
  | { type: "sample"; source: number; sample: Sample }
  | { type: "link"; source: number; report: LinkReport }
  | { type: "settings"; settings: PipelineSettings; formerSources: FormerSources };

export interface Request {
  batch: Batch;
  isBehind: boolean;
  /** With many faulty channels they cost more than the samples do, so they are not sent every time. */
  wantsTallies: boolean;
  /** Of a new crew, which takes the place of the last. */
  desks?: Desk[];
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
  quality: (SourceQuality | null)[];
}
