/** Measures each channel's RMS in the four usual bands, and learns the ambient level of each. */
import { BandPower, HIGHEST_EDGE } from "../../numerics/spectral/band-power";
import { ANALYSIS_RATE_HZ, type Channel } from "../signals/channel";
import type { Site } from "../signals/site";
import { Resolution } from "./resolution";

/** For each channel's name, its usual RMS in each band, lowest band first. Null where it is not yet known. */
export type LearnedLevels = [channel: string, levels: (number | null)[]][];

export const BANDS = [
  { lowHz: 0.01, highHz: 0.15, averageS: 40, fullRate: false },
  { lowHz: 0.15, highHz: 1, averageS: 8, fullRate: false },
  { lowHz: 1, highHz: 5, averageS: 4, fullRate: true },
  { lowHz: 5, highHz: Number.POSITIVE_INFINITY, averageS: 4, fullRate: true },
];

/** The memory of a level. The detector proves even a slow oscillation within this time. */
const LEARNING_S = 600;
/** The levels of removed channels are kept in case they return, up to this many channels in all. */
const MAX_REMEMBERED_CHANNELS = 8000;

export class BandGauge {
  readonly lowHz: number;
  readonly highHz: number;
  readonly averageS: number;
  /** That of a sinusoid with the RMS of the last update alone. */
  amplitude = 0;
  private readonly power: BandPower;
  private meanSquare = 0;
  private watchedS = 0;
  private untaken = { meanSquares: 0, updates: 0 };
  private logLevel: number;
  private learnedS: number;
  /** Two earlier states of the level. The first is at least `LEARNING_S` old. */
  private settled: { logLevel: number; learnedS: number };
  private pending: BandGauge["settled"];
  private pendingS = 0;

  constructor(
    private readonly band: (typeof BANDS)[number],
    rateHz: number,
    savedLevel: number | null,
    /** The channel's, which all its gauges share. */
    readonly resolution: Resolution,
  ) {
    this.averageS = band.averageS;
    this.lowHz = band.lowHz;
    this.highHz = Math.min(band.highHz, HIGHEST_EDGE * rateHz);
    this.power = new BandPower(band.lowHz, band.highHz, rateHz);
    this.logLevel = Math.log(savedLevel ?? 1);
    this.learnedS = savedLevel ? LEARNING_S : 0;
    this.settled = this.pending = { logLevel: this.logLevel, learnedS: this.learnedS };
  }

  get rms(): number {
    return Math.sqrt(this.meanSquare);
  }

  /** The ambient RMS, or NaN until it is known. */
  get level(): number {
    return this.learnedS >= this.averageS ? Math.exp(this.logLevel) : Number.NaN;
  }

  /** Takes the next update's samples, at both rates. Returns false if they are missing. */
  measure(decimated: Float64Array, fullRate: Float64Array, elapsedS: number): boolean {
    const meanSquare = this.power.next(this.band.fullRate ? fullRate : decimated);
    if (Number.isNaN(meanSquare)) return false;
    this.amplitude = Math.sqrt(2 * meanSquare);
    this.untaken.meanSquares += meanSquare;
    this.untaken.updates++;
    this.watchedS += elapsedS;
    const weight = elapsedS / Math.min(this.watchedS, this.averageS);
    this.meanSquare += weight * (meanSquare - this.meanSquare);
    return true;
  }

  /** The RMS since the last call, or NaN if nothing was measured. */
  takeRms(): number {
    const { meanSquares, updates } = this.untaken;
    this.untaken = { meanSquares: 0, updates: 0 };
    return Math.sqrt(meanSquares / updates);
  }

  /** Whether the band's filter lets much of this frequency through, as it does up to an octave beyond each edge. */
  passes(frequencyHz: number): boolean {
    return frequencyHz > this.lowHz / 2 && frequencyHz < 2 * this.highHz;
  }

  /** Called in place of `learn` during an oscillation. It takes back what was learned before that could be proved. */
  unlearn(): void {
    ({ logLevel: this.logLevel, learnedS: this.learnedS } = this.settled);
    this.pending = this.settled;
    this.pendingS = 0;
  }

  /** Counts the update just measured as ambient. */
  learn(elapsedS: number): void {
    this.learnedS = Math.min(LEARNING_S, this.learnedS + elapsedS);
    // A mean of logarithms gives a disturbance little weight. The resolution keeps a flat channel's logarithm finite.
    const logRms = Math.log(Math.max(this.resolution.amplitude, this.rms));
    this.logLevel += (elapsedS / this.learnedS) * (logRms - this.logLevel);
    this.pendingS += elapsedS;
    if (this.pendingS < LEARNING_S) return;
    [this.settled, this.pending, this.pendingS] = [
      this.pending,
      { logLevel: this.logLevel, learnedS: this.learnedS },
      0,
    ];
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
      const resolution = new Resolution(channel);
      const { highestHz = Number.POSITIVE_INFINITY } = channel;
      const gauges = BANDS.filter(({ lowHz }) => lowHz < Math.min(highestHz, HIGHEST_EDGE * rateHz)).map(
        (band, position) =>
          new BandGauge(
            { ...band, highHz: Math.min(highestHz, band.highHz) },
            band.fullRate ? rateHz : ANALYSIS_RATE_HZ,
            saved?.[position] ?? null,
            resolution,
          ),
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
