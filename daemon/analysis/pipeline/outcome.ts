import type { Alarm, AlarmEvent } from "../alarms/alarm";
import type { Flows } from "../diagnosis/source";
import type { BandReadings } from "../modes/baseline/band-meter";
import type { Observation } from "../modes/observation";
import type { TrackedMode } from "../modes/tracker";
import type { RingdownFit } from "../ringdown/fit";
import type { Step } from "../ringdown/level-step";
import type { ChannelInfo } from "../signals/channel";
import type { LearnedLevels, RememberedModes } from "./carry-over";

/** The pipeline's output, from which all reports are made. `alarms` lists every alarm that is active at that moment. */
export type Outcome =
  | { type: "channels"; channels: ChannelInfo[] }
  | {
      type: "update";
      time: number;
      modes: TrackedMode[];
      alarms: Alarm[];
      outliers: Observation[];
      flows: Flows[];
      /** Once a minute. */
      bands?: BandReadings;
    }
  | { type: "alarm"; event: AlarmEvent; alarms: Alarm[] }
  | { type: "ringdown"; ringdown: RingdownFit }
  | { type: "level-step"; step: Step }
  | { type: "levels"; levels: LearnedLevels }
  | { type: "modes"; modes: RememberedModes }
  /** What stands now: settings that do not fit the streams, and notes on the channels. It comes when either changes. */
  | { type: "setup"; problems: string[]; notes: string[] }
  | { type: "warning"; message: string };
