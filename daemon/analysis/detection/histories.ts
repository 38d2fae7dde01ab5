/** Each channel's past, at a rate that suits the frequency in question. */
import { bridged } from "../../numerics/spectral/demodulator";
import { dot } from "../../numerics/statistics";
import { ANALYSIS_RATE_HZ, type Channel } from "../signals/channel";
import type { Series } from "../signals/full-rate";
import { withShortGapsFilled } from "../signals/gap-filling";
import { HISTORY_S, History } from "../signals/history";
import { SincWeights } from "../signals/sinc-weights";
import type { Site } from "../signals/site";

/** Frequencies under `toHz` are read from this history, unless an earlier one takes them. */
export interface Timebase {
  toHz: number;
  keptS: number;
}

/** Ten minutes hold only six cycles of the slowest oscillation, so a longer past is kept at a lower rate. */
const SLOW = { toHz: 0.03, keptS: 2400, everyS: 4 };
/** The decimating filter is flat up to here. */
const DECIMATED = { toHz: ANALYSIS_RATE_HZ / 4, keptS: HISTORY_S };
const FULL_RATE = { toHz: Number.POSITIVE_INFINITY, keptS: 30 };

/** Five periods each way, as in the decimating filter. The slow history is that much later than the others. */
const SLOW_FILTER_SAMPLES = 10 * SLOW.everyS * ANALYSIS_RATE_HZ + 1;
const SLOW_FILTER = new SincWeights(SLOW_FILTER_SAMPLES >> 1).at(-(SLOW_FILTER_SAMPLES >> 1), SLOW_FILTER_SAMPLES, 0);

/** Short gaps this recent are filled by prediction. Older ones only need the straight line that a demodulator draws. */
const FILLED_S = 40;

export function timebaseOf(frequencyHz: number): Timebase {
  return frequencyHz < SLOW.toHz ? SLOW : frequencyHz < DECIMATED.toHz ? DECIMATED : FULL_RATE;
}

export class Histories {
  private readonly slow = new WeakMap<Channel, History>();
  private readonly recent = new Float64Array(SLOW_FILTER_SAMPLES);
  private readonly decimated = new Float64Array(HISTORY_S * ANALYSIS_RATE_HZ);
  private readonly row = new Float64Array(1);

  constructor(private readonly site: Site) {}

  update(time: number): void {
    if (time % SLOW.everyS !== 0) return;
    for (const channel of this.site.channels) {
      const history = this.slow.get(channel) ?? new History(1, SLOW.keptS / SLOW.everyS);
      this.slow.set(channel, history);
      const recent = this.site.series(channel, time, SLOW_FILTER_SAMPLES / ANALYSIS_RATE_HZ, this.recent);
      this.row[0] = dot(recent, SLOW_FILTER);
      if (Number.isNaN(this.row[0])) this.row[0] = dot(bridged(recent) ?? recent, SLOW_FILTER);
      history.write(time / SLOW.everyS, this.row);
    }
  }

  /** All that the timebase keeps, up to `time`. The values hold until the next call. */
  read(channel: Channel, timebase: Timebase, time: number): Series {
    if (timebase === FULL_RATE) return this.site.fullRate(channel, time, timebase.keptS);
    if (timebase === DECIMATED) {
      const values = this.site.series(channel, time, HISTORY_S, this.decimated);
      const recent = values.subarray(-FILLED_S * ANALYSIS_RATE_HZ);
      withShortGapsFilled({ start: time - FILLED_S, rateHz: ANALYSIS_RATE_HZ, channels: [channel], series: [recent] });
      return { rateHz: ANALYSIS_RATE_HZ, values };
    }
    const count = SLOW.keptS / SLOW.everyS;
    const values = this.slow.get(channel)?.read(0, Math.floor(time / SLOW.everyS) - count + 1, count);
    return { rateHz: 1 / SLOW.everyS, values: values ?? new Float64Array(0) };
  }
}
