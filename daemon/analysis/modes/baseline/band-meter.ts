/** Measures, minute by minute, each band's RMS and the largest amplitude that the detector would read in it. */

import { HIGHEST_EDGE } from "../../../numerics/spectral/band-power";
import { type Demodulator, demodulator, phasorOf } from "../../../numerics/spectral/demodulator";
import { validMean } from "../../../numerics/statistics";
import { BANDS, type BandEnergy } from "../../detection/band-energy";
import { PRESENT, presentSpanS } from "../../detection/measurement";
import { ANALYSIS_RATE_HZ, type Channel, type ChannelInfo, infoOf, type Span } from "../../signals/channel";
import type { Site } from "../../signals/site";

/**
 * Each array has one value for each band of the first channel, then of the second, and so on. NaN means no data. Values
 * are in the unit of the channel's amplitude threshold, so a voltage's are a percentage of its mean.
 */
export interface BandReadings extends Span {
  channels: ChannelInfo[];
  /** The RMS. */
  levels: Float32Array;
  /** Zero to peak, at the frequency where it was largest. */
  peaks: Float32Array;
}

export const READING_S = 60;
/** As in the detector. A sinusoid midway between two filters this far apart reads up to 10% low. */
const FILTER_RATIO = 1.4;
/** The decimating filter is flat up to here. */
const DECIMATED_TO_HZ = ANALYSIS_RATE_HZ / 4;
/** The shortest span of a measurement is 5 s, so this pace misses no sample. Slower filters keep to multiples of it. */
const FASTEST_EVERY_S = 4;

interface Filter {
  weights: Demodulator;
  band: number;
  blocks: number;
  everyS: number;
}

export class BandMeter {
  private peaks = new Map<Channel, number[]>();
  private span: Span | null = null;
  private readonly banks = new Map<string, Filter[]>();

  constructor(
    private readonly site: Site,
    private readonly energy: BandEnergy,
  ) {}

  /** Call it after the detector, at each update. It returns the readings when a minute of frame time ends. */
  update(time: number, elapsedS: number): BandReadings | undefined {
    if (this.span?.to !== time - elapsedS) {
      // Time has leapt, and a reading must not span the leap.
      if (this.span) this.take(this.span);
      this.span = { from: time - elapsedS, to: time };
    }
    this.span.to = time;
    if (time % FASTEST_EVERY_S === 0) for (const channel of this.site.channels) this.measure(channel, time);
    if (time % READING_S !== 0) return undefined;
    const readings = this.take(this.span);
    this.span = { from: time, to: time };
    return readings;
  }

  private measure(channel: Channel, time: number): void {
    const peaks = this.peaks.get(channel) ?? BANDS.map(() => Number.NaN);
    this.peaks.set(channel, peaks);
    const note = (filters: Filter[], values: Float64Array): void => {
      for (const filter of filters) {
        const amplitude = presentAmplitude(filter, values);
        if (amplitude > peaks[filter.band] || Number.isNaN(peaks[filter.band])) peaks[filter.band] = amplitude;
      }
    };
    // Twice the span holds the blocks of a filter whose hop is rounded up.
    const { values, rateHz } = this.site.fullRate(channel, time, 2 * PRESENT.seconds);
    const highestHz = HIGHEST_EDGE * rateHz;
    note(this.bankOf(DECIMATED_TO_HZ, highestHz, rateHz), values);
    const slow = this.bankOf(0, Math.min(DECIMATED_TO_HZ, highestHz), ANALYSIS_RATE_HZ);
    const due = slow.filter(({ everyS }) => time % everyS === 0);
    const samples = Math.max(0, ...due.map(({ blocks, weights }) => (blocks + 1) * weights.hop));
    if (samples > 0) note(due, this.site.series(channel, time, Math.ceil(samples / ANALYSIS_RATE_HZ)));
  }

  /** Each band has a filter on both of its edges. The blocks are those over which the detector measures an amplitude. */
  private bankOf(fromHz: number, toHz: number, rateHz: number): Filter[] {
    const key = `${fromHz} ${toHz} ${rateHz}`;
    const bank =
      this.banks.get(key) ??
      BANDS.flatMap((edges, band) => {
        const [lowHz, highHz] = [Math.max(fromHz, edges.lowHz), Math.min(toHz, edges.highHz)];
        if (!(lowHz < highHz)) return [];
        const steps = Math.ceil(Math.log(highHz / lowHz) / Math.log(FILTER_RATIO));
        return Array.from({ length: steps + 1 }, (_, step): Filter => {
          const frequencyHz = lowHz * (highHz / lowHz) ** (step / steps);
          const filter = demodulator(frequencyHz / rateHz, 1);
          const spanS = presentSpanS(frequencyHz);
          const blocks = Math.max(1, Math.round((spanS * rateHz) / filter.hop) - 1);
          const everyS = FASTEST_EVERY_S * Math.max(1, Math.floor(spanS / PRESENT.cycles / FASTEST_EVERY_S));
          return { weights: filter, band, blocks, everyS };
        });
      });
    this.banks.set(key, bank);
    return bank;
  }

  private take({ from, to }: Span): BandReadings {
    const { channels } = this.site;
    const gauges = this.energy.gaugesOf(this.site);
    const [levels, peaks] = [0, 1].map(() => new Float32Array(channels.length * BANDS.length).fill(Number.NaN));
    for (const [position, channel] of channels.entries()) {
      const scale = channel.kind === "voltage" ? 100 / validMean(this.site.series(channel, to, READING_S)) : 1;
      for (const [band, gauge] of (gauges.get(channel) ?? []).entries()) {
        levels[position * BANDS.length + band] = scale * gauge.takeRms();
        peaks[position * BANDS.length + band] = scale * (this.peaks.get(channel)?.[band] ?? Number.NaN);
      }
    }
    this.peaks = new Map();
    const infos = channels.map((channel) => ({ ...infoOf(channel), ...(channel.kind === "voltage" && { unit: "%" }) }));
    return { from, to, channels: infos, levels, peaks };
  }
}

/** The same figure as the detector's `measure`, without the frequency and the lists that would cost most of the time. */
function presentAmplitude({ weights, blocks }: Filter, values: Float64Array): number {
  let squares = 0;
  for (let block = 0; block < blocks; block++) {
    const { real, imaginary } = phasorOf(weights, values, block * weights.hop);
    squares += real * real + imaginary * imaginary;
  }
  return Math.sqrt(squares / blocks);
}
