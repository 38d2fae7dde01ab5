/** One mode's own motion over the recent window, from the filter that its band's model has learned. */
import type { ComplexVector } from "../../../numerics/complex";
import {
  findPoleChange,
  type PairSummer,
  type PairSums,
  pairSummer,
  poleOfPairs,
} from "../../../numerics/poles/one-pole";
import { pulsePeriod, ringingSds } from "../../../numerics/poles/pulsed-drive";
import { envelopeSpread, trendShare } from "../../../numerics/spectral/envelope-test";
import { sidebandGain } from "../../../numerics/spectral/sideband";
import { ANALYSIS_RATE_HZ } from "../../signals/channel";
import { differenceGain } from "../clipped-differences";
import { blocksFor, type Figures, figuresOf, type LearnedMode } from "./band-model";
import type { Band } from "./bands";

export interface Measurement extends Figures {
  /** The standard deviation of the damping, and of the frequency as a percentage, that the span alone leaves. */
  boundPct: number;
  spanS: number;
}

interface Change {
  time: number;
  /** Twice the gain in log-likelihood over one pole for the whole. */
  significance: number;
  formerDampingPct: number;
}

export interface Learning {
  /** The time since which the memory has been gathered. It is minus infinity if no change has been dated. */
  learnedFrom: number;
  /** The filter has seen no data after this time. */
  learnedTo: number;
  learnedS: number;
}

export class ModalCoordinate {
  private readonly sums: PairSummer;

  constructor(
    readonly band: Band,
    readonly learned: LearnedMode & Learning,
    private readonly series: ComplexVector,
    private readonly endTime: number,
  ) {
    this.sums = pairSummer(series);
  }

  /** From no more than the last `mostS` seconds. */
  pairsSince(time: number, mostS = Number.POSITIVE_INFINITY): PairSums {
    return this.sums(this.sampleAt(Math.max(time, this.endTime - mostS)), this.series.real.length);
  }

  /** The figures are NaN if there is no data. */
  measureSince(time: number): Measurement {
    return measurementOf(this.band, this.pairsSince(time));
  }

  /** Zero to peak, in the clearest channel. */
  amplitudeSince(time: number, frequencyHz: number): number {
    const { later, count } = this.pairsSince(time);
    const gain =
      sidebandGain(this.band.filter, frequencyHz / ANALYSIS_RATE_HZ) * differenceGain(frequencyHz, ANALYSIS_RATE_HZ);
    // The filter predicts the mode one sample ahead, by when it has decayed a little.
    const decay = Math.exp((-2 * Math.PI * this.learned.frequencyHz * this.learned.dampingPct * this.band.stepS) / 100);
    return (2 * Math.sqrt(later / count)) / (gain * decay);
  }

  envelopeSpreadSince(time: number): number {
    return envelopeSpread(this.series, this.sampleAt(time));
  }

  envelopeTrendShareSince(time: number): number {
    return trendShare(this.series, this.sampleAt(time));
  }

  /** By how many standard deviations the coordinate outlasts this many regular pulses. Null if its drive has none. */
  ringingSdsSince(time: number, pulses: number): number | null {
    const first = this.sampleAt(time);
    const series = { real: this.series.real.subarray(first), imaginary: this.series.imaginary.subarray(first) };
    // Pulses that are much further apart than the model's longest lag, two of its pasts, leave no humps that it resolves.
    const maxPeriod = 3 * blocksFor(this.learned.prominences.length);
    const period = pulsePeriod(series, poleOfPairs(this.pairsSince(time)), maxPeriod);
    return period && ringingSds(series, period, pulses);
  }

  /** The likeliest instant after `time` at which the pole changed, with at least `minSideS` of data on each side. */
  changeSince(time: number, minSideS: number): Change | null {
    const [first, end] = [this.sampleAt(time), this.series.real.length];
    const change = findPoleChange(this.sums, first, end, minSideS / this.band.stepS);
    if (!change) return null;
    return {
      time: this.endTime - (end - change.sample) * this.band.stepS,
      significance: change.significance,
      formerDampingPct: measurementOf(this.band, this.sums(first, change.sample)).dampingPct,
    };
  }

  /** The first sample after `time`. */
  private sampleAt(time: number): number {
    const { length } = this.series.real;
    return Math.max(0, Math.min(length, length - Math.round((this.endTime - time) / this.band.stepS)));
  }
}

export function measurementOf(band: Band, pairs: PairSums): Measurement {
  const pole = poleOfPairs(pairs);
  // Least squares over N pairs reads the decay high by 1 / N. Growth is the detector's to report, since ambient data can
  // only say that the damping is next to none.
  const growthPerSample = Math.min(0, pole.growthPerSample + 1 / pairs.count);
  const figures = figuresOf(band, { ...pole, growthPerSample });
  const sdPerSample = Math.sqrt(Math.expm1(2 * Math.max(-growthPerSample, 1 / pairs.count)) / (2 * pairs.count));
  return {
    frequencyHz: figures.frequencyHz,
    dampingPct: figures.dampingPct + 0,
    boundPct: (100 * sdPerSample) / (2 * Math.PI * band.stepS * figures.frequencyHz),
    spanS: pairs.count * band.stepS,
  };
}
