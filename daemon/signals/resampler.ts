import { ANALYSIS_RATE_HZ } from "./channel";

/** A straight line over more than half a period of the fastest mode would invent data. */
const MAX_BRIDGED_GAP_S = 0.2;
/** Half the filter's length, in periods of the slower rate. Flat to 2.5 Hz, and 70 dB down from 7.5 Hz. */
const HALF_WIDTH_PERIODS = 5;

export interface ResamplerOptions {
  /** The time of input sample 0. */
  origin: number;
  rateHz: number;
  /** For each channel, whether a value is the mean since the one before it, and so half a sample late. */
  late: boolean[];
  /** Receives the row for time `index / ANALYSIS_RATE_HZ`. The row is reused. */
  emit(index: number, row: Float64Array): void;
}

/** The most input samples in a row that may be missing and still be bridged. */
export function bridgeableSamples(rateHz: number): number {
  return Math.max(1, Math.floor(MAX_BRIDGED_GAP_S * rateHz));
}

/**
 * Bridges short gaps, low-passes and resamples one unbroken run of samples.
 *
 * The filter is a finite windowed sinc, evaluated only where all its taps have data. So it has no poles and no
 * start-up transient to be taken for a mode, and it leaves the frequency and damping of a real one unchanged.
 */
export class Resampler {
  private readonly halfWidth: number;
  private readonly maxGap: number;
  private readonly ringLength: number;
  private readonly rings: Float64Array[];
  private readonly lastValid: Float64Array;
  private readonly row: Float64Array;
  private latest = -1;
  private nextOutput: number;

  constructor(private readonly options: ResamplerOptions) {
    const { origin, rateHz, late } = options;
    this.halfWidth = (HALF_WIDTH_PERIODS * rateHz) / Math.min(rateHz, ANALYSIS_RATE_HZ);
    this.maxGap = bridgeableSamples(rateHz);
    this.ringLength = Math.ceil(2 * this.halfWidth) + 2 * this.maxGap + 4;
    this.rings = late.map(() => new Float64Array(this.ringLength));
    this.lastValid = new Float64Array(late.length).fill(Number.NEGATIVE_INFINITY);
    this.row = new Float64Array(late.length);
    this.nextOutput = Math.ceil((origin + this.halfWidth / rateHz) * ANALYSIS_RATE_HZ - 1e-3);
  }

  /** `index` rises with each call, and skips no more than a bridgeable gap. */
  push(index: number, values: Float64Array): void {
    for (let channel = 0; channel < values.length; channel++) this.store(channel, index, values[channel]);
    this.latest = index;
    this.emitUpTo(index - this.maxGap);
  }

  /** Emits what was held back in case a gap could still be bridged. */
  finish(): void {
    this.emitUpTo(this.latest);
  }

  private store(channel: number, index: number, value: number): void {
    const ring = this.rings[channel];
    for (let at = this.latest + 1; at <= index; at++) ring[at % this.ringLength] = Number.NaN;
    if (Number.isNaN(value)) return;
    const from = this.lastValid[channel];
    if (index - from <= this.maxGap + 1) {
      const before = this.options.late[channel] ? value : ring[from % this.ringLength];
      for (let at = from + 1; at < index; at++) {
        ring[at % this.ringLength] = before + ((value - before) * (at - from)) / (index - from);
      }
    }
    ring[index % this.ringLength] = value;
    this.lastValid[channel] = index;
  }

  private emitUpTo(lastSettled: number): void {
    const { origin, rateHz, late, emit } = this.options;
    for (; ; this.nextOutput++) {
      const centre = (this.nextOutput / ANALYSIS_RATE_HZ - origin) * rateHz;
      const first = Math.max(0, Math.ceil(centre - this.halfWidth));
      const last = Math.floor(centre + this.halfWidth);
      if (last > lastSettled) return;
      const onTime = this.weights(first - centre, last - first + 1);
      const delayed = this.weights(first - 0.5 - centre, last - first + 1);
      for (const [channel, ring] of this.rings.entries()) {
        const weights = late[channel] ? delayed : onTime;
        // Summing departures from one sample keeps a large level from costing precision.
        const base = ring[first % this.ringLength];
        let sum = 0;
        for (let tap = 0; tap < weights.length; tap++) {
          sum += weights[tap] * (ring[(first + tap) % this.ringLength] - base);
        }
        this.row[channel] = sum + base;
      }
      emit(this.nextOutput, this.row);
    }
  }

  /** A Blackman-windowed sinc with unit gain, for taps that start `offset` samples from the output instant. */
  private weights(offset: number, count: number): Float64Array {
    const weights = new Float64Array(count);
    let sum = 0;
    for (let tap = 0; tap < count; tap++) {
      const phase = (Math.PI * (offset + tap)) / this.halfWidth;
      const sinc = phase === 0 ? 1 : Math.sin(HALF_WIDTH_PERIODS * phase) / (HALF_WIDTH_PERIODS * phase);
      weights[tap] = sinc * (0.42 + 0.5 * Math.cos(phase) + 0.08 * Math.cos(2 * phase));
      sum += weights[tap];
    }
    return weights.map((weight) => weight / sum);
  }
}
