/** What passes between the main thread and the analysis thread: a batch of inputs, then one reply. */
import type { Layout, Sample } from "../../drivers/samples/layout";
import type { MethodCounters } from "../estimators/methods";
import type { Outcome } from "../reports/outcome";
import type { SourceQuality } from "../signals/quality";
import type { LinkReport } from "./pipeline";

export type Input =
  | { type: "layout"; source: number; layout: Layout }
  | { type: "sample"; source: number; sample: Sample }
  | { type: "link"; source: number; report: LinkReport };

export interface Reply {
  outcomes: Outcome[];
  counters: MethodCounters;
  /** By source. */
  quality: (SourceQuality | null)[];
}
