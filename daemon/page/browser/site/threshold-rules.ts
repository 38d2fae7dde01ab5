/** The thresholds in force on one channel at one frequency, as lines for a chart. */
import type { AlarmSettings } from "../../../analysis/alarms/alarm";
import { amountOf } from "../../../analysis/alarms/message";
import { Thresholds } from "../../../analysis/detection/thresholds";
import type { ChannelInfo } from "../../../analysis/signals/channel";
import type { Rule } from "../charts/time-plot";

/** What is needed to find any channel's thresholds. */
export interface SiteLimits {
  settings: AlarmSettings;
  channels: ChannelInfo[];
}

/** `level` is the channel's mean. A voltage's threshold is a share of it, and is left out while it is not known. */
export function thresholdRulesOf(
  limits: SiteLimits | null,
  { channel: name, frequencyHz }: { channel: string | null; frequencyHz: number },
  level = Number.NaN,
): { damping: Rule[]; amplitude: Rule[] } {
  const channel = limits?.channels.find((each) => each.name === name);
  if (!limits || !channel) return { damping: [], amplitude: [] };
  const { swing, lowDamping, thresholds: rules } = limits.settings;
  const thresholds = new Thresholds({ ...swing, ...lowDamping }, rules);
  const { alertPct, alarmPct, alarmFactor } = thresholds.at(channel, frequencyHz);
  const threshold = thresholds.amplitudeThreshold(channel, frequencyHz, Float64Array.of(level));
  const over = (own: Rule["level"], value: number): Rule => ({
    value,
    level: own,
    name: `${own} over ${amountOf(value, channel.unit)}`,
  });
  const amplitude = [...(alarmFactor > 1 ? [over("alert", threshold)] : []), over("alarm", alarmFactor * threshold)];
  return {
    damping: [
      { value: alertPct, level: "alert", name: `alert under ${alertPct}%` },
      { value: alarmPct, level: "alarm", name: `alarm under ${alarmPct}%` },
    ],
    amplitude: threshold > 0 ? amplitude : [],
  };
}
