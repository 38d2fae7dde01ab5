import { matches } from "../../../drivers/samples/name-pattern";
import type { Channel } from "../signals/channel";
import { withoutPowerSuffix } from "../signals/channels/buses";
import { type AmplitudeThresholds, amplitudeThresholdOf } from "./amplitude-thresholds";

export interface Limits {
  /** The amplitude thresholds, under their released name. */
  floors: AmplitudeThresholds;
  /** Between the amplitude threshold and this many times it, an oscillation is only an alert. */
  alarmFactor: number;
  /** An oscillation of this many times the earlier amplitude at its frequency needs less evidence, so it alarms sooner. */
  ambientFactor: number;
  alertPct: number;
  alarmPct: number;
}

/** Overrides the limits for some channels, some frequencies, or both. */
export interface ThresholdRule extends Partial<Omit<Limits, "floors">> {
  channel?: string;
  fromHz?: number;
  toHz?: number;
  floors?: Partial<AmplitudeThresholds>;
}

export function coversChannel({ channel = "*" }: ThresholdRule, { name }: Pick<Channel, "name">): boolean {
  return matches(channel, name) || matches(channel, withoutPowerSuffix(name));
}

/** The limits in force at each channel and frequency. A later rule wins. */
export class Thresholds {
  private rulesByChannel = new WeakMap<Channel, ThresholdRule[]>();

  constructor(
    private defaults: Limits,
    private rules: ThresholdRule[],
  ) {}

  replace(defaults: Limits, rules: ThresholdRule[]): void {
    this.defaults = defaults;
    this.rules = rules;
    this.rulesByChannel = new WeakMap();
  }

  at(channel: Channel, frequencyHz: number): Limits {
    let limits = this.defaults;
    for (const { fromHz = 0, toHz = Infinity, floors, ...rule } of this.rulesFor(channel)) {
      if (frequencyHz < fromHz || frequencyHz >= toHz) continue;
      limits = { ...limits, ...rule, floors: { ...limits.floors, ...floors } };
    }
    return limits;
  }

  /** In the channel's unit. For a voltage, the threshold is a percentage of the mean of `recent`. */
  amplitudeThreshold(channel: Channel, frequencyHz: number, recent: Float64Array): number {
    return amplitudeThresholdOf(channel, recent, this.at(channel, frequencyHz).floors);
  }

  lowestAmplitudeThreshold(channel: Channel, lowHz: number, highHz: number, recent: Float64Array): number {
    if (this.rules.length === 0) return amplitudeThresholdOf(channel, recent, this.defaults.floors);
    const edgesHz = this.rulesFor(channel).flatMap(({ fromHz = 0, toHz = Infinity }) => [fromHz, toHz]);
    const inside = [lowHz, ...edgesHz.filter((hz) => hz > lowHz && hz < highHz)];
    return Math.min(...inside.map((hz) => this.amplitudeThreshold(channel, hz, recent)));
  }

  private rulesFor(channel: Channel): ThresholdRule[] {
    const known = this.rulesByChannel.get(channel);
    if (known) return known;
    const rules = this.rules.filter((rule) => coversChannel(rule, channel));
    this.rulesByChannel.set(channel, rules);
    return rules;
  }
}
