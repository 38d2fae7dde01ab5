import type { Alarm } from "../alarms/alarm";

/** For each channel's name, its usual RMS in each energy band, lowest band first. Null where it is not yet known. */
export type LearnedLevels = [channel: string, levels: (number | null)[]][];

/** What a pipeline takes over from the one before it, across a restart of the daemon or of its thread. */
export interface CarryOver {
  /** Those that were active, as last reported. */
  alarms: Alarm[];
  levels: LearnedLevels;
}
