/** What a part of the running daemon may do. gateway.ts lists the parts. */
import type { Stream } from "../../drivers/c37118/stream-reader";
import type { Sample } from "../../drivers/samples/layout";
import type { FormerStreams } from "../../drivers/samples/renumbering";
import type { Outcome } from "../analysis/pipeline/outcome";
import type { OutputStatus, OutputsHealth, PartsHealth, Payloads, Publication } from "../reports/mqtt/topics";
import type { Setup } from "./setup";

/** A part has only the methods that it needs. None may throw. */
export interface Part {
  /** Called at the start and after each reload. */
  follow?(setup: Setup, formerStreams: FormerStreams): Promise<void> | void;
  /** Called when a stream has described itself. */
  takeStream?(index: number, stream: Stream): void;
  /** The sample's values are valid only during the call. */
  takeSample?(index: number, sample: Sample): void;
  takeOutcome?(outcome: Outcome): void;
  /** Called before any part takes the events as publications, and before they are on disk. The list is never empty. */
  takeEvents?(events: Payloads["events"][]): void;
  /** Everything that is published, events included. */
  takePublications?(publications: Publication[]): void;
  /** Called once a second. */
  supervise?(): void;
  health?(): HealthFields;
  /** The first stage of a shutdown, before the state is saved. After it, the part causes no more events. */
  stop?(): Promise<void> | void;
  /** The second stage, in which the part delivers what it still holds. */
  close?(): Promise<void> | void;
}

/** A part's fields of the health record. The gateway's problems are read from that record, by `problemsOf`. */
interface HealthFields extends Partial<Omit<PartsHealth, "outputs" | "problems">> {
  outputs?: Partial<OutputsHealth> | Record<string, OutputStatus | null>;
}
