/** Where a band's energy has risen, looks for the lasting spectral line behind it. A step, a ringdown or mere noise has none. */
import { inModalBand } from "../estimators/estimate";
import { ANALYSIS_RATE_HZ, type Channel } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import type { Site } from "../signals/site";
import { HOLD_SHARE_OF_THRESHOLD } from "./amplitude-thresholds";
import type { BandEnergy, BandGauge } from "./band-energy";
import { backgroundOf, envelopeOf, type ReadBack } from "./envelope";
import { MIN_GROWTH_PER_STEP, STEADY_CYCLES, type Trend } from "./oscillation";
import { findSpectralLine, type MeasuredLine, measureSpectralLine, type ReadSeries } from "./spectral-line";
import type { Thresholds } from "./thresholds";

export interface SpectralLine {
  channel: Channel;
  frequencyHz: number;
  amplitude: number;
  amplitudeThreshold: number;
  /** The amplitude at this frequency when nothing oscillates, or NaN. */
  background: number;
  trend: Trend;
  spanS: number;
}

/** A band is searched when its RMS passes this many times its level, and this share of the amplitude threshold. */
const STIRRED = { overLevel: 1.5, shareOfThreshold: 0.25 };
/**
 * A band that is only over the amplitude threshold is searched this often, in case its level was learned with the
 * spectral line in it.
 */
const RECHECK_S = 30;
/** Such a spectral line must be this pure and this level for 25 cycles, and 20 s if that is longer. */
const UNMISTAKABLE = { minS: 20, minPurity: 0.93, minLevelness: 0.8 };
/** The median of a noise's envelope over its RMS. */
const MEDIAN_ENVELOPE_OVER_RMS = Math.sqrt(2 * Math.LN2);
/** The newest block against the largest, below which a spectral line is dying away. */
const MIN_SUSTAINED_SHARE = 0.75;
/** The oldest block against the newest, below which it has only just begun. */
const MIN_FILLED_SHARE = 0.25;
/** A site with hundreds of lines shows one oscillation on most of them. The most stirred are enough. */
const MAX_SEARCHES = 48;

export class BandWatch {
  /** Whether anything may be under way that the slower methods should look at. */
  stirred = true;
  private sounding = new Set<BandGauge>();

  constructor(
    private readonly site: Site,
    private readonly energy: BandEnergy,
    private readonly thresholds: Thresholds,
  ) {}

  /** `ambient` reads a channel with its disturbances blanked out. */
  update(time: number, elapsedS: number, ambient: ReadBack): SpectralLine[] {
    const measured: BandGauge[] = [];
    const searches: { channel: Channel; gauge: BandGauge; amplitudeThreshold: number; rank: number }[] = [];
    this.stirred = false;
    const recent = new Float64Array(elapsedS * ANALYSIS_RATE_HZ);
    for (const [channel, gauges] of this.energy.gaugesOf(this.site)) {
      this.site.series(channel, time, elapsedS, recent);
      const fullRate = this.site.fullRate(channel, time, elapsedS).values;
      for (const gauge of gauges) {
        if (!gauge.measure(recent, fullRate, elapsedS)) continue;
        measured.push(gauge);
        const amplitudeThreshold = this.thresholds.lowestAmplitudeThreshold(channel, gauge.lowHz, gauge.highHz, recent);
        if (!(gauge.rms > STIRRED.shareOfThreshold * amplitudeThreshold)) continue;
        const risen = !(gauge.rms < STIRRED.overLevel * gauge.level);
        const sounding = this.sounding.has(gauge);
        this.stirred ||= risen;
        if (risen || sounding || (amplitudeThreshold > 0 && !isAllModal(gauge) && time % RECHECK_S === 0))
          searches.push({
            channel,
            gauge,
            amplitudeThreshold,
            rank: sounding ? Infinity : gauge.rms / gauge.level || 0,
          });
      }
    }

    this.sounding = new Set();
    const spectralLines = searches
      .sort((a, b) => b.rank - a.rank || 0)
      .slice(0, MAX_SEARCHES)
      .flatMap(({ channel, gauge, amplitudeThreshold }) => {
        const read = gauge.reader(this.site, channel, time);
        const fit = findSpectralLine(read, gauge.lowHz, gauge.highHz, HOLD_SHARE_OF_THRESHOLD * amplitudeThreshold);
        const spectralLine = fit && this.assess(fit, channel, gauge, read, ambient);
        if (spectralLine) this.sounding.add(gauge);
        return spectralLine ?? [];
      });
    for (const gauge of measured) if (!this.sounding.has(gauge)) gauge.learn(elapsedS);
    return spectralLines;
  }

  private assess(
    fit: MeasuredLine,
    channel: Channel,
    gauge: BandGauge,
    read: ReadSeries,
    ambient: ReadBack,
  ): SpectralLine | null {
    const { frequencyHz, amplitudes, spanS } = fit;
    const [newest, middle, oldest] = amplitudes;
    if (oldest < MIN_FILLED_SHARE * newest) return null;
    const amplitudeThreshold = this.thresholds.amplitudeThreshold(channel, frequencyHz, read(spanS).values);
    const isModal = inModalBand(frequencyHz);
    // Among the modes the ambient level changes too much with frequency for one figure to do, so the past is asked first.
    const background = isModal ? backgroundOf(envelopeOf(ambient(channel, HISTORY_S), frequencyHz), spanS) : Number.NaN;
    const level = background / MEDIAN_ENVELOPE_OVER_RMS || gauge.level;
    const { ambientFactor } = this.thresholds.at(channel, frequencyHz);
    const standsClear = Math.min(...amplitudes) / Math.SQRT2 >= ambientFactor * level;
    if (!standsClear && (isModal || amplitudeThreshold === 0 || !isUnmistakable(read, frequencyHz))) return null;

    const grows = Math.log(Math.min(newest / middle, middle / oldest)) >= MIN_GROWTH_PER_STEP;
    const dies = newest < MIN_SUSTAINED_SHARE * Math.max(...amplitudes);
    const trend = dies ? "decaying" : grows ? "growing" : "sustained";
    return { channel, frequencyHz, amplitude: newest, amplitudeThreshold, background, trend, spanS };
  }
}

function isAllModal({ lowHz, highHz }: BandGauge): boolean {
  return inModalBand(lowHz) && inModalBand(highHz);
}

function isUnmistakable(read: ReadSeries, frequencyHz: number): boolean {
  const spanS = Math.min(HISTORY_S - 1 / frequencyHz, Math.max(UNMISTAKABLE.minS, STEADY_CYCLES / frequencyHz));
  const { purity, amplitudes } = measureSpectralLine(read, frequencyHz, spanS);
  return (
    purity >= UNMISTAKABLE.minPurity && Math.min(...amplitudes) >= UNMISTAKABLE.minLevelness * Math.max(...amplitudes)
  );
}
