/** Stretches of single channels, for plotting. */
import { MODAL_BAND_HZ } from "../estimators/estimate";
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import type { Site } from "../signals/site";
import type { Trace } from "./documents";

export interface TraceRequest {
  /** None stands for the site's first. */
  channels: string[];
  seconds: number;
  /** Before decimation, which is kept for half a minute. */
  isFullRate: boolean;
}

/** With single-precision PMU values, more digits would be noise. */
const DIGITS = 8;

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

/** As it leaves the analysis, which should spend no time on digits. */
export interface RawTrace extends Omit<Trace, "values"> {
  values: Float64Array;
}

export function traceRecord({ values, ...rest }: RawTrace): Trace {
  return {
    ...rest,
    values: Array.from(values, (value) => (Number.isFinite(value) ? Number(value.toPrecision(DIGITS)) : null)),
  };
}

/** What shows an oscillation of this frequency well: some dozens of cycles. */
export function spanFor(frequencyHz: number): Omit<TraceRequest, "channels"> {
  const isFullRate = frequencyHz > MODAL_BAND_HZ.high;
  const seconds = isFullRate ? Math.max(2, 30 / frequencyHz) : Math.min(600, Math.max(40, 25 / frequencyHz));
  return { seconds: Math.round(seconds), isFullRate };
}
