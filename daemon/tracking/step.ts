import type { Channel } from "../signals/channel";

/** A sudden, lasting change of level. */
export interface Step {
  time: number;
  channel: Channel;
  /** In the channel's unit. */
  change: number;
}
