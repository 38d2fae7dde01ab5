import type { AlarmSettings } from "../alarms/alarm";
import type { Method } from "../estimators/method-names";
import type { ChannelRule } from "../signals/channels/channel-rules";
import type { CarryOver } from "./carry-over";

/** The settings that can be changed while the pipeline runs. */
export interface PipelineSettings {
  streamNames: string[];
  methods: Method[];
  channels: ChannelRule[];
  alarms: AlarmSettings;
}

export interface PipelineOptions extends PipelineSettings {
  firstAlarmId: number;
  carryOver?: CarryOver;
  /** Only a baseline needs the bands' readings, which take a tenth of the time. */
  skipsBands?: boolean;
}
