import type { Alarm } from "../alarms/alarm";
import type { LearnedLevels } from "../detection/band-energy";

export type { LearnedLevels };

/** What a pipeline takes over from the one before it, across a restart of the daemon or of its thread. */
export interface CarryOver {
  /** The alarms that were active, as last reported. */
  alarms: Alarm[];
  levels: LearnedLevels;
}
