/** Stretches of single channels, for plotting. */
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import type { Site } from "../signals/site";

export interface TraceRequest {
  /** None stands for the site's first. */
  channels: string[];
  seconds: number;
  /** Before decimation, which is kept for half a minute. */
  isFullRate: boolean;
}

/** Not yet rounded, so that the analysis thread spends no time on digits. */
export interface RawTrace {
  channel: string;
  unit: string;
  start: number;
  rateHz: number;
  values: Float64Array;
}

/** Up to `end`. A name that is no channel is left out. */
export function seriesOf(site: Site, end: number, { channels, seconds, isFullRate }: TraceRequest): RawTrace[] {
  const named = channels.flatMap((name) => site.channels.find((channel) => channel.name === name) ?? []);
  return (channels.length > 0 ? named : site.channels.slice(0, 1)).map((channel) => {
    const { rateHz, values } = isFullRate
      ? site.fullRate(channel, end, seconds)
      : { rateHz: ANALYSIS_RATE_HZ, values: site.series(channel, end, seconds) };
    return { channel: channel.name, unit: channel.unit, start: end - (values.length - 1) / rateHz, rateHz, values };
  });
}
