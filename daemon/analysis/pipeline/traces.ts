/** Stretches of single channels, for plotting. */
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import type { Site } from "../signals/site";

export interface TraceRequest {
  /** An empty list asks for the site's first channel. */
  channels: string[];
  seconds: number;
  /** Asks for the data before decimation, which is kept for half a minute. */
  isFullRate: boolean;
}

/** The values are not yet rounded, so that the analysis thread spends no time on that. */
export interface RawTrace {
  channel: string;
  unit: string;
  start: number;
  rateHz: number;
  values: Float64Array;
}

/** The traces end at `end`. Unknown channel names are left out. */
export function seriesOf(site: Site, end: number, { channels, seconds, isFullRate }: TraceRequest): RawTrace[] {
  const named = channels.flatMap((name) => site.channels.find((channel) => channel.name === name) ?? []);
  return (channels.length > 0 ? named : site.channels.slice(0, 1)).map((channel) => {
    const { rateHz, values } = isFullRate
      ? site.fullRate(channel, end, seconds)
      : { rateHz: ANALYSIS_RATE_HZ, values: site.series(channel, end, seconds) };
    return { channel: channel.name, unit: channel.unit, start: end - (values.length - 1) / rateHz, rateHz, values };
  });
}
