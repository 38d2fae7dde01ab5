import type { PmuConfig, StreamConfig } from "./config-frame";
import {
  COUNTS_PER_HZ,
  COUNTS_PER_HZ_PER_S,
  COUNTS_PER_RAD,
  type DataFrame,
  dataBodyBytes,
  MISSING_INTEGER,
  type PmuData,
} from "./data-frame";
import { BadFrame, type Frame } from "./frame";

/** Reads one stream's data frames straight into values, in the order of `streamLayout`. */
export class DataDecoder {
  readonly valueCount: number = 0;
  /** The index of each PMU's STAT word among the values. */
  readonly statOffsets: number[] = [];
  private readonly body: Uint8Array;
  private readonly view: DataView;
  private at = 0;

  constructor(readonly config: StreamConfig) {
    this.body = new Uint8Array(dataBodyBytes(config));
    this.view = new DataView(this.body.buffer);
    for (const { phasors, analogs, digitalWords } of config.pmus) {
      this.valueCount += 2 * phasors.length + 2 + analogs.length + digitalWords + 1;
      this.statOffsets.push(this.valueCount - 1);
    }
  }

  /** Returns the frame's time. */
  read({ body, second, fraction }: Frame, values: Float64Array): number {
    if (body.length !== this.body.length) {
      throw new BadFrame(`a data frame holds ${body.length} bytes where the configuration gives ${this.body.length}`);
    }
    this.body.set(body);
    this.at = 0;
    let next = 0;
    for (const pmu of this.config.pmus) {
      const { floatFrequency, floatAnalogs } = pmu.format;
      const stat = this.word();
      next = this.readPhasors(pmu, values, next);
      values[next++] = floatFrequency ? this.float() : pmu.nominalHz + this.integer() / COUNTS_PER_HZ;
      values[next++] = floatFrequency ? this.float() : this.integer() / COUNTS_PER_HZ_PER_S;
      for (const { scale, offset } of pmu.analogs)
        values[next++] = (floatAnalogs ? this.float() : this.integer()) * scale + offset;
      for (let word = 0; word < pmu.digitalWords; word++) values[next++] = this.word();
      values[next++] = stat;
    }
    return second + fraction / this.config.timeBase;
  }

  private readPhasors(pmu: PmuConfig, values: Float64Array, first: number): number {
    const { polar, floatPhasors } = pmu.format;
    let next = first;
    for (const { unitsPerCount, floatScale, angleOffsetRad } of pmu.phasors) {
      const scale = floatPhasors ? floatScale : 1;
      if (polar) {
        const magnitude = floatPhasors ? this.float() : this.word() * unitsPerCount;
        const angleRad = floatPhasors ? this.float() : this.integer() / COUNTS_PER_RAD;
        values[next++] = Number.isNaN(angleRad) ? Number.NaN : magnitude * scale;
        values[next++] = angleRad - angleOffsetRad;
      } else {
        const real = floatPhasors ? this.float() : this.integer() * unitsPerCount;
        const imaginary = floatPhasors ? this.float() : this.integer() * unitsPerCount;
        values[next++] = Math.sqrt(real * real + imaginary * imaginary) * scale;
        values[next++] = Math.atan2(imaginary, real) - angleOffsetRad;
      }
    }
    return next;
  }

  private word(): number {
    this.at += 2;
    return this.view.getUint16(this.at - 2);
  }

  private float(): number {
    this.at += 4;
    return this.view.getFloat32(this.at - 4);
  }

  private integer(): number {
    this.at += 2;
    const count = this.view.getInt16(this.at - 2);
    return count === MISSING_INTEGER ? Number.NaN : count;
  }
}

/** Decodes one frame into named parts, for callers that need more detail than the flat array of values. */
export function decodeData(frame: Frame, config: StreamConfig): DataFrame {
  const decoder = new DataDecoder(config);
  const values = new Float64Array(decoder.valueCount);
  const time = decoder.read(frame, values);
  let at = 0;
  const next = (): number => values[at++];
  const pmus = config.pmus.map(
    ({ phasors, analogs, digitalWords }): PmuData => ({
      phasors: phasors.map(() => ({ magnitude: next(), angleRad: next() })),
      frequencyHz: next(),
      rocofHzPerS: next(),
      analogs: analogs.map(next),
      digitals: Array.from({ length: digitalWords }, next),
      stat: next(),
    }),
  );
  return { time, pmus };
}
