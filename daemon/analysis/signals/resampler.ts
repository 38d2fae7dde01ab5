import { ANALYSIS_RATE_HZ } from "./channel";
import { halfWidthSamples, SincWeights } from "./sinc-weights";

/** Interpolating linearly over more than half a period of the fastest mode would invent data. */
const MAX_BRIDGED_GAP_S = 0.2;

export interface ResamplerOptions {
  /** The time of input sample 0. */
  origin: number;
  rateHz: number;
  /** For each channel, whether a value is the mean since the previous sample, and so half a sample late. */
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
  /** One ring buffer for each channel, laid end to end. */
  private readonly rings: Float64Array;
  private readonly weights: SincWeights;
  private readonly lastValid: Float64Array;
  private readonly row: Float64Array;
  private latest = -1;
  private nextOutput: number;

  constructor(private readonly options: ResamplerOptions) {
    const { origin, rateHz, late } = options;
    this.halfWidth = halfWidthSamples(rateHz);
    this.weights = new SincWeights(this.halfWidth);
    this.maxGap = bridgeableSamples(rateHz);
    this.ringLength = Math.ceil(2 * this.halfWidth) + 2 * this.maxGap + 4;
    this.rings = new Float64Array(late.length * this.ringLength);
    this.lastValid = new Float64Array(late.length).fill(Number.NEGATIVE_INFINITY);
    this.row = new Float64Array(late.length);
    this.nextOutput = Math.ceil((origin + this.halfWidth / rateHz) * ANALYSIS_RATE_HZ - 1e-3);
  }

  /** `index` rises with each call, and skips no more than a bridgeable gap. */
  push(index: number, values: Float64Array): void {
    const { rings, ringLength, lastValid } = this;
    const slot = index % ringLength;
    for (let channel = 0; channel < values.length; channel++) {
      const value = values[channel];
      if (lastValid[channel] !== index - 1) this.fillGap(channel, index, value);
      rings[channel * ringLength + slot] = value;
      if (!Number.isNaN(value)) lastValid[channel] = index;
    }
    this.latest = index;
    this.emitUpTo(index - this.maxGap);
  }

  /** Emits what was held back in case a gap could still be bridged. */
  finish(): void {
    this.emitUpTo(this.latest);
  }

  /**
   * Fills in a channel's missing samples before `index`. It interpolates to `value` over a short gap, and writes NaN
   * otherwise.
   */
  private fillGap(channel: number, index: number, value: number): void {
    const { rings, ringLength } = this;
    const start = channel * ringLength;
    for (let at = this.latest + 1; at < index; at++) rings[start + (at % ringLength)] = Number.NaN;
    const from = this.lastValid[channel];
    if (Number.isNaN(value) || index - from > this.maxGap + 1) return;
    const before = this.options.late[channel] ? value : rings[start + (from % ringLength)];
    for (let at = from + 1; at < index; at++) {
      rings[start + (at % ringLength)] = before + ((value - before) * (at - from)) / (index - from);
    }
  }

  private emitUpTo(lastSettled: number): void {
    const { origin, rateHz, emit } = this.options;
    for (; ; this.nextOutput++) {
      const time = this.nextOutput / ANALYSIS_RATE_HZ;
      const centre = (time - origin) * rateHz;
      const first = Math.max(0, Math.ceil(centre - this.halfWidth));
      const last = Math.floor(centre + this.halfWidth);
      if (last > lastSettled) return;
      const roundingSamples = Number.EPSILON * (Math.abs(time) + Math.abs(origin)) * rateHz;
      const onTime = this.weights.at(first - centre, last - first + 1, roundingSamples);
      const delayed = this.weights.at(first - 0.5 - centre, last - first + 1, roundingSamples);
      this.filter(first % this.ringLength, onTime, delayed);
      emit(this.nextOutput, this.row);
    }
  }

  private filter(firstSlot: number, onTime: Float64Array, delayed: Float64Array): void {
    const { rings, ringLength, row } = this;
    const { late } = this.options;
    const taps = onTime.length;
    const tapsBeforeWrap = Math.min(taps, ringLength - firstSlot);
    for (let channel = 0; channel < row.length; channel++) {
      const weights = late[channel] ? delayed : onTime;
      const start = (channel * ringLength + firstSlot) | 0;
      const wrapped = (start - ringLength) | 0;
      // Summing the differences from one sample keeps a large constant level from costing precision.
      const base = rings[start];
      const beforeWrap = weightedSum(weights, 0, tapsBeforeWrap, rings, start, base);
      row[channel] = beforeWrap + weightedSum(weights, tapsBeforeWrap, taps, rings, wrapped, base) + base;
    }
  }
}

/** Over the taps from `first` up to `end`. Four separate sums spare the processor a wait for each addition. */
function weightedSum(
  weights: Float64Array,
  first: number,
  end: number,
  values: Float64Array,
  offset: number,
  base: number,
): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let tap = first | 0;
  for (; tap + 3 < end; tap += 4) {
    const at = (offset + tap) | 0;
    a += weights[tap] * (values[at] - base);
    b += weights[tap + 1] * (values[at + 1] - base);
    c += weights[tap + 2] * (values[at + 2] - base);
    d += weights[tap + 3] * (values[at + 3] - base);
  }
  for (; tap < end; tap++) a += weights[tap] * (values[offset + tap] - base);
  return a + b + (c + d);
}
