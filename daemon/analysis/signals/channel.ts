import { MIN_DEVICE_RATE_HZ } from "../../../drivers/samples/layout";

/** Every signal is resampled to this rate, at whole multiples of its period, so that all streams line up. */
export const ANALYSIS_RATE_HZ = 10;

/** In order of preference for the channel on which an oscillation is reported. */
export const CHANNEL_KINDS = ["power", "frequency", "voltage", "reactive", "signal"] as const;
export type ChannelKind = (typeof CHANNEL_KINDS)[number];

export interface Channel {
  name: string;
  kind: ChannelKind;
  unit: string;
  /** Set while the channel's stream is off the site's clock. Its phases cannot then be compared with other streams'. */
  skewS?: number;
  /** Set if the channel's rows are too slow for the whole modal band. Whatever shows above this is an artefact. */
  highestHz?: number;
}

/** The resampling filter weakens a slow channel from a quarter of its rate on, and adds images from here on. */
export const SLOW_BAND_SHARE = 0.4;

export function highestHzOf(rateHz: number): number | undefined {
  return rateHz < MIN_DEVICE_RATE_HZ ? Number((SLOW_BAND_SHARE * rateHz).toPrecision(2)) : undefined;
}

export type ChannelInfo = Omit<Channel, "skewS" | "highestHz">;

export function infoOf({ name, kind, unit }: Channel): ChannelInfo {
  return { name, kind, unit };
}

/** The same span of time in several channels. NaN marks missing data. */
export interface Window {
  start: number;
  rateHz: number;
  channels: Channel[];
  series: Float64Array[];
}

export function windowEnd({ start, rateHz, series }: Window): number {
  return start + ((series[0]?.length ?? 1) - 1) / rateHz;
}

export function withoutGaps(window: Window): Window {
  const whole = window.series.map((series) => !series.includes(Number.NaN));
  return {
    ...window,
    channels: window.channels.filter((_, index) => whole[index]),
    series: window.series.filter((_, index) => whole[index]),
  };
}

export interface Span {
  from: number;
  to: number;
}
