/** The latest results of the analysis, for requests that come between its updates. */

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
  private tracked: TrackedMode[] = [];

  take(outcome: Outcome): void {
    if (outcome.type === "channels") this.channels = outcome.channels;
    if (outcome.type === "setup") [this.setupProblems, this.notes] = [outcome.problems, outcome.notes];
    if (outcome.type === "update") [this.time, this.tracked] = [outcome.time, outcome.modes];
  }

  modes(): Mode[] {
    return linesLast(this.tracked.map(modeRecord));
  }
}
