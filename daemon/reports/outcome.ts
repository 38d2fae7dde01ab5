import type { Alarm, AlarmEvent } from "../alarms/alarm";
import type { ChannelInfo } from "../signals/channel";
import type { Observation } from "../tracking/observation";
import type { RingdownFit } from "../tracking/ringdown";
import type { Flows } from "../tracking/source";
import type { Step } from "../tracking/step";
import type { TrackedMode } from "../tracking/tracker";
import type { LearnedLevels } from "./carry-over";

/** What the pipeline tells whoever reports on it. `alarms` are all that are active at that moment. */
export type Outcome =
  | { type: "channels"; channels: ChannelInfo[] }
  | { type: "step"; time: number; modes: TrackedMode[]; alarms: Alarm[]; outliers: Observation[]; flows: Flows[] }
  | { type: "alarm"; event: AlarmEvent; alarms: Alarm[] }
  | { type: "ringdown"; ringdown: RingdownFit }
  | { type: "level-step"; step: Step }
  | { type: "levels"; levels: LearnedLevels }
  | { type: "warning"; message: string };
