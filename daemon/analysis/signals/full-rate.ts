import { History } from "./history";

/** Room for the longest window that is read, and for a stream that runs ahead of the others. */
const KEPT_S = 36;
/** Faster streams are averaged down to this or less. Phasors hold nothing above the mains frequency. */
const MAX_RATE_HZ = 240;

export interface Series {
  rateHz: number;
  /** NaN marks missing data. */
  values: Float64Array;
}

/** The last half minute of a stream's channels before decimation, for oscillations above the modal band. */
export class FullRateHistory {
  readonly rateHz: number;
  private readonly stride: number;
  private readonly history: History;
  private readonly means: Float64Array;

  constructor(channelCount: number, inputRateHz: number) {
    this.stride = Math.ceil(inputRateHz / MAX_RATE_HZ);
    this.rateHz = inputRateHz / this.stride;
    // A device's resolution is read from these values, so equal ones must stay equal.
    this.history = new History(channelCount, Math.ceil(KEPT_S * this.rateHz), true);
    this.means = new Float64Array(channelCount);
  }

  /** `index` counts input samples since time 0. */
  push(index: number, row: Float64Array): void {
    const { means, stride } = this;
    if (stride === 1) {
      this.history.write(index, row);
      return;
    }
    for (let channel = 0; channel < means.length; channel++) means[channel] += row[channel] / stride;
    if ((index + 1) % stride !== 0) return;
    this.history.write((index + 1) / stride - 1, means);
    means.fill(0);
  }

  read(channel: number, end: number, lengthS: number): Series {
    const { rateHz } = this;
    const first = Math.round((end - lengthS) * rateHz);
    return { rateHz, values: this.history.read(channel, first, Math.round(end * rateHz) - first) };
  }
}
