/** The latest results of the analysis, for requests that come between its updates. */

import type { BandReadings } from "../../analysis/modes/baseline/band-meter";
import type { TrackedMode } from "../../analysis/modes/tracker";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { ChannelInfo } from "../../analysis/signals/channel";
import { linesLast } from "../../reports/mode-lists";
import { type Mode, modeRecord } from "../../reports/records";

export class Latest {
  channels: ChannelInfo[] = [];
  time: number | null = null;
  setupProblems: string[] = [];
  notes: string[] = [];
  bands: BandReadings | undefined;
  private tracked: TrackedMode[] = [];
  /** Made at the first request after an update, since several outputs ask each second. */
  private records: Mode[] | null = null;

  take(outcome: Outcome): void {
    if (outcome.type === "channels") this.channels = outcome.channels;
    if (outcome.type === "setup") [this.setupProblems, this.notes] = [outcome.problems, outcome.notes];
    if (outcome.type !== "update") return;
    [this.time, this.tracked, this.records] = [outcome.time, outcome.modes, null];
    this.bands = outcome.bands ?? this.bands;
  }

  modes(): Mode[] {
    this.records ??= linesLast(this.tracked.map(modeRecord));
    return [...this.records];
  }
}
