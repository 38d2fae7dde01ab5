/** One channel's amplitude over time and frequency, in bounded memory however long it runs. */

import type { RawTrace } from "../../analysis/pipeline/traces";
import { ANALYSIS_RATE_HZ } from "../../analysis/signals/channel";
import { hannWeights, spectrumOf } from "../../numerics/spectral/fourier";
import { detrended } from "../../numerics/statistics";
import { significant } from "../../reports/records";
import type { Spectrogram } from "./documents";

/** Each column covers two cycles of the slowest mode. */
export const COLUMN_S = 20;
const UPDATE_S = 2;
const SIZE = 512;
/** The bins reach up to 3 Hz. */
const BINS = 154;
const MAX_COLUMNS = 300;
const RANGE_DB = 60;
const TAPER = hannWeights(COLUMN_S * ANALYSIS_RATE_HZ);
/** Levels are kept in hundredths of a decibel. This value marks missing data. */
const MISSING = -0x8000;

export class SpectrogramLog {
  private levels = new Int16Array(0);
  private count = 0;
  private start = Number.NaN;
  private stepS = UPDATE_S;

  constructor(private readonly channel: Pick<Spectrogram, "channel" | "unit">) {}

  /**
   * `values` are the `COLUMN_S` seconds up to `end`. Merged columns keep the larger level, so that no burst is lost.
   */
  add(end: number, values: Float64Array): void {
    const time = end - COLUMN_S / 2;
    const hasGap = values.includes(Number.NaN);
    if (hasGap && this.count === 0) return;
    if (!(time >= this.start)) this.restart(time);
    while (time - this.start >= MAX_COLUMNS * this.stepS) this.halve();
    const column = Math.floor((time - this.start) / this.stepS + 1e-6);
    this.count = Math.max(this.count, column + 1);
    if (hasGap) return;
    const tapered = detrended(values);
    for (let index = 0; index < tapered.length; index++) tapered[index] *= (4 / TAPER.length) * TAPER[index];
    const { bins } = spectrumOf(tapered, SIZE);
    for (let bin = 0, cell = column * BINS; bin < BINS; bin++, cell++) {
      const level = 1000 * Math.log10(bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2);
      this.levels[cell] = Math.max(this.levels[cell], MISSING + 1, Math.min(-MISSING - 1, level));
    }
  }

  document(): Spectrogram {
    const levels = this.levels.subarray(0, this.count * BINS);
    const top = levels.reduce((highest, level) => Math.max(highest, level), MISSING);
    const cells = Uint8Array.from(levels, (level) =>
      level === MISSING ? 0 : Math.max(1, Math.round(255 - (254 * (top - level)) / (100 * RANGE_DB))),
    );
    return {
      ...this.channel,
      start: this.start || 0,
      stepS: this.stepS,
      binHz: ANALYSIS_RATE_HZ / SIZE,
      bins: BINS,
      top: significant(10 ** (top / 2000)),
      rangeDb: RANGE_DB,
      cells: Buffer.from(cells).toString("base64"),
    };
  }

  private restart(time: number): void {
    this.levels = new Int16Array(MAX_COLUMNS * BINS).fill(MISSING);
    [this.start, this.count, this.stepS] = [time, 0, UPDATE_S];
  }

  private halve(): void {
    const { levels } = this;
    for (let column = 0; column < MAX_COLUMNS / 2; column++) {
      for (let bin = 0; bin < BINS; bin++)
        levels[column * BINS + bin] = Math.max(levels[2 * column * BINS + bin], levels[(2 * column + 1) * BINS + bin]);
    }
    levels.fill(MISSING, levels.length / 2);
    this.count = Math.ceil(this.count / 2);
    this.stepS *= 2;
  }
}

/** Returns the spectrogram of a trace at the analysis rate, starting where the trace's data begins. */
export function spectrogramOf({ channel, unit, start, rateHz, values }: RawTrace): Spectrogram {
  const log = new SpectrogramLog({ channel, unit });
  const stride = UPDATE_S * rateHz;
  for (let end = TAPER.length + (values.length % stride); end <= values.length; end += stride)
    log.add(start + (end - 1) / rateHz, values.subarray(end - TAPER.length, end));
  return log.document();
}
