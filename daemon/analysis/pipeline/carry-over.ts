import type { Alarm } from "../alarms/alarm";
import type { LearnedLevels } from "../detection/band-energy";
import type { RememberedModes } from "../modes/remembered";

export type { LearnedLevels, RememberedModes };

/** What a pipeline takes over from the one before it, across a restart of the daemon or of its thread. */
export interface CarryOver {
  /** The alarms that were active, as last reported. */
  alarms: Alarm[];
  levels: LearnedLevels;
  modes?: RememberedModes;
}
