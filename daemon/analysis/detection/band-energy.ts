/** Measures each channel's RMS in the four usual bands, and learns the ambient level of each. */
import { BandPower, HIGHEST_EDGE } from "../../numerics/spectral/band-power";
import { ANALYSIS_RATE_HZ, type Channel } from "../signals/channel";
import type { Site } from "../signals/site";
import type { ReadSeries } from "./spectral-line";

/** For each channel's name, its usual RMS in each band, lowest band first. Null where it is not yet known. */
export type LearnedLevels = [channel: string, levels: (number | null)[]][];

const BANDS = [
  { lowHz: 0.01, highHz: 0.15, averageS: 40, fullRate: false },
  { lowHz: 0.15, highHz: 1, averageS: 8, fullRate: false },
  { lowHz: 1, highHz: 5, averageS: 4, fullRate: true },
  { lowHz: 5, highHz: Number.POSITIVE_INFINITY, averageS: 4, fullRate: true },
];

const LEARNING_S = 600;
/** A level is trusted once its band has been watched for this many of its averaging times. */
const KNOWN_AFTER_AVERAGES = 1.5;
/**
 * The level learns from values of at most this many times itself. Otherwise one disturbance would make its band
 * insensitive for an hour.
 */
const MAX_LEARNED_RISE = 5;
/** A noiseless simulation has a level of zero, and the mean of the logarithm would never recover from that. */
const MIN_LEVEL = 1e-6;
/** The levels of removed channels are kept in case they return, up to this many channels in all. */
const MAX_REMEMBERED_CHANNELS = 8000;

export class BandGauge {
  readonly lowHz: number;
  readonly highHz: number;
  private readonly power: BandPower;
  private meanSquare = 0;
  private calmMeanSquare = 0;
  private watchedS = 0;
  private logLevel: number;
  private learnedS: number;

  constructor(
    private readonly band: (typeof BANDS)[number],
    rateHz: number,
    savedLevel: number | null,
  ) {
    this.lowHz = band.lowHz;
    this.highHz = Math.min(band.highHz, HIGHEST_EDGE * rateHz);
    this.power = new BandPower(band.lowHz, band.highHz, rateHz);
    this.logLevel = Math.log(savedLevel ?? 1);
    this.learnedS = savedLevel ? LEARNING_S : 0;
  }

  get rms(): number {
    return Math.sqrt(this.meanSquare);
  }

  /** The ambient RMS, or NaN until it is known. */
  get level(): number {
    return this.learnedS >= KNOWN_AFTER_AVERAGES * this.band.averageS ? Math.exp(this.logLevel) : Number.NaN;
  }

  reader(site: Site, channel: Channel, time: number): ReadSeries {
    return this.band.fullRate
      ? (lengthS) => site.fullRate(channel, time, lengthS)
      : (lengthS) => ({ rateHz: ANALYSIS_RATE_HZ, values: site.series(channel, time, lengthS) });
  }

  /** Takes the next update's samples, at both rates. Returns false if they are missing. */
  measure(decimated: Float64Array, fullRate: Float64Array, elapsedS: number): boolean {
    const meanSquare = this.power.next(this.band.fullRate ? fullRate : decimated);
    if (Number.isNaN(meanSquare)) return false;
    this.watchedS += elapsedS;
    const weight = elapsedS / Math.min(this.watchedS, this.band.averageS);
    this.meanSquare += weight * (meanSquare - this.meanSquare);
    const most = (MAX_LEARNED_RISE * this.level || Number.POSITIVE_INFINITY) ** 2;
    this.calmMeanSquare += weight * (Math.min(meanSquare, most) - this.calmMeanSquare);
    return true;
  }

  /** Counts the update just measured as ambient. */
  learn(elapsedS: number): void {
    this.learnedS = Math.min(LEARNING_S, this.learnedS + elapsedS);
    const logRms = Math.log(Math.max(MIN_LEVEL, Math.sqrt(this.calmMeanSquare)));
    this.logLevel += (elapsedS / this.learnedS) * (logRms - this.logLevel);
  }
}

/** The gauges of every channel. Levels are stored by channel name, so they survive a new layout or a restart. */
export class BandEnergy {
  private readonly gauges = new Map<Channel, BandGauge[]>();
  private readonly remembered: Map<string, (number | null)[]>;

  constructor(saved: LearnedLevels) {
    this.remembered = new Map(saved);
  }

  gaugesOf(site: Site): Map<Channel, BandGauge[]> {
    const { channels } = site;
    if (channels.length === this.gauges.size && channels.every((channel) => this.gauges.has(channel)))
      return this.gauges;
    this.levels();
    const present = new Set(channels);
    for (const channel of this.gauges.keys()) if (!present.has(channel)) this.gauges.delete(channel);
    for (const channel of channels.filter((each) => !this.gauges.has(each))) {
      const { rateHz } = site.fullRate(channel, 0, 0);
      const saved = this.remembered.get(channel.name);
      const gauges = BANDS.filter(({ lowHz }) => lowHz < HIGHEST_EDGE * rateHz).map(
        (band, position) => new BandGauge(band, band.fullRate ? rateHz : ANALYSIS_RATE_HZ, saved?.[position] ?? null),
      );
      this.gauges.set(channel, gauges);
    }
    return this.gauges;
  }

  levels(): LearnedLevels {
    for (const [{ name }, gauges] of this.gauges) {
      this.remembered.delete(name);
      this.remembered.set(
        name,
        gauges.map(({ level }) => Number(level.toPrecision(3)) || null),
      );
    }
    for (const name of [...this.remembered.keys()].slice(0, -MAX_REMEMBERED_CHANNELS)) this.remembered.delete(name);
    return [...this.remembered];
  }
}
