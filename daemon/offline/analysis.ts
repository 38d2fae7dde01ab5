import type { Alarm } from "../analysis/alarms/alarm";
import type { MethodCounters } from "../analysis/estimators/methods";
import type { TrackedMode } from "../analysis/modes/tracker";
import type { Outcome } from "../analysis/pipeline/outcome";
import type { ChannelInfo } from "../analysis/signals/channel";
import { linesLast } from "../reports/mode-lists";
import { alarmRecord, type Mode, modeRecord, rounded, type StepRecord, stepRecord } from "../reports/records";
import { type Ringdown, ringdownRecord } from "../reports/ringdown-record";
import { extendStretches, reportOf, type Stretch } from "./stretches";

/** The document that `analyze --json` prints. */
export interface Analysis {
  v: 1;
  /** False if no value of any channel could be used. */
  analysed: boolean;
  /** What went unanalysed, if it is more than a small share. The same sentences are the first of the warnings. */
  leftOut: string[];
  input: { rateHz: number; start: number | null; end: number | null; channels: ChannelInfo[]; notes: string[] };
  modes: Mode[];
  ringdowns: Ringdown[];
  steps: StepRecord[];
  alarms: Alarm[];
  counters: MethodCounters;
  warnings: string[];
}

/** Gathers a recording's outcomes into one document. */
export class AnalysisCollector {
  private channels: ChannelInfo[] = [];
  private listed: TrackedMode[] = [];
  private readonly stretches: Stretch[] = [];
  private readonly ringdowns: Ringdown[] = [];
  private readonly steps: StepRecord[] = [];
  private readonly cleared: Alarm[] = [];
  private readonly warnings = new Set<string>();

  take(outcome: Outcome): void {
    if (outcome.type === "channels") this.channels = outcome.channels;
    else if (outcome.type === "update") {
      this.listed = outcome.modes;
      extendStretches(this.stretches, outcome.modes);
    } else if (outcome.type === "ringdown") this.ringdowns.push(ringdownRecord(outcome.ringdown));
    else if (outcome.type === "warning") this.warnings.add(outcome.message);
    else if (outcome.type === "level-step") this.steps.push(stepRecord(outcome.step));
    else if (outcome.type === "alarm" && outcome.event.type === "cleared") this.cleared.push(outcome.event.alarm);
  }

  document(
    { analysed, leftOut }: Pick<Analysis, "analysed" | "leftOut">,
    { rateHz, start, end, notes }: { rateHz: number; start: number; end: number; notes: string[] },
    stillActive: Alarm[],
    counters: MethodCounters,
  ): Analysis {
    const timeOrNull = (time: number): number | null => (Number.isFinite(time) ? rounded(time, 3) : null);
    return {
      v: 1,
      analysed,
      leftOut,
      input: {
        rateHz: rounded(rateHz, 4),
        start: timeOrNull(start),
        end: timeOrNull(end),
        channels: this.channels,
        notes,
      },
      modes: linesLast(this.stretches.map((stretch) => modeRecord(reportOf(stretch, this.listed)))),
      ringdowns: this.ringdowns,
      steps: this.steps,
      alarms: [...this.cleared, ...stillActive].sort((a, b) => a.id - b.id).map(alarmRecord),
      counters,
      warnings: [...leftOut, ...this.warnings],
    };
  }
}
