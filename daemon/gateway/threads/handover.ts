/** What the analysis thread has been told and has found, for its successor to start from. */
import type { Layout } from "../../../drivers/samples/layout";
import { renumbered } from "../../../drivers/samples/renumbering";
import type { CarryOver } from "../../analysis/pipeline/carry-over";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { PipelineOptions } from "../../analysis/pipeline/settings";
import type { Batch } from "./analysis-messages";

/** After this many failures without an update between them, the alarms and levels that are handed over may be the cause. */
const MAX_FAILED_TAKEOVERS = 3;

export class Handover {
  readonly options: PipelineOptions & { carryOver: CarryOver };
  private layouts = new Map<number, Layout>();
  private failuresSinceUpdate = 0;

  constructor(options: PipelineOptions) {
    this.options = { ...options, carryOver: { alarms: [], levels: [], ...options.carryOver } };
  }

  firstBatch(): Batch {
    const others = [...this.layouts].map(([stream, layout]) => ({
      at: 0,
      input: { type: "layout", stream, layout } as const,
    }));
    return { packed: new Float64Array(0), length: 0, others };
  }

  noteBatch({ others }: Batch): void {
    for (const { input } of others) {
      if (input.type === "layout") this.layouts.set(input.stream, input.layout);
      if (input.type !== "settings") continue;
      Object.assign(this.options, input.settings);
      this.layouts = renumbered(this.layouts, input.formerStreams);
    }
  }

  noteOutcome(outcome: Outcome): void {
    const { options } = this;
    if (outcome.type === "update") this.failuresSinceUpdate = 0;
    if (outcome.type === "levels") options.carryOver.levels = outcome.levels;
    if (outcome.type === "modes") options.carryOver.modes = outcome.modes;
    if (outcome.type === "update" || outcome.type === "alarm") options.carryOver.alarms = outcome.alarms;
    if (outcome.type === "alarm") options.firstAlarmId = Math.max(options.firstAlarmId, outcome.event.alarm.id + 1);
  }

  /** Returns whether the alarms and levels are given up. */
  noteFailure(): boolean {
    if (++this.failuresSinceUpdate !== MAX_FAILED_TAKEOVERS) return false;
    const { modes } = this.options.carryOver;
    this.options.carryOver = { alarms: [], levels: [], ...(modes && { modes: { nextId: modes.nextId, modes: [] } }) };
    return true;
  }
}
