/** What the analysis found last, for whoever asks between its steps. */
import type { Outcome } from "../reports/outcome";
import { type Mode, modeRecord } from "../reports/records";
import type { ChannelInfo } from "../signals/channel";
import type { TrackedMode } from "../tracking/tracker";

export class Latest {
  channels: ChannelInfo[] = [];
  time: number | null = null;
  private tracked: TrackedMode[] = [];

  take(outcome: Outcome): void {
    if (outcome.type === "channels") this.channels = outcome.channels;
    if (outcome.type === "step") [this.time, this.tracked] = [outcome.time, outcome.modes];
  }

  modes(): Mode[] {
    return this.tracked.map(modeRecord);
  }
}
