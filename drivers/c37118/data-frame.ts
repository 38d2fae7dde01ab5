/** The contents of a data frame, and how volts, amps, radians and hertz are encoded in each number format. */
import { wrapAngle } from "../samples/layout";
import type { NumberFormat, PhasorConfig, StreamConfig } from "./config-frame";
import { encodeFrame, FrameType } from "./frame";

interface Phasor {
  magnitude: number;
  angleRad: number;
}

/** NaN stands for a value that the device marks as missing. */
export interface PmuData {
  stat: number;
  phasors: Phasor[];
  frequencyHz: number;
  rocofHzPerS: number;
  analogs: number[];
  digitals: number[];
}

export interface DataFrame {
  time: number;
  pmus: PmuData[];
}

export const MISSING_INTEGER = -0x8000;
export const COUNTS_PER_RAD = 10_000;
export const COUNTS_PER_HZ = 1000;
export const COUNTS_PER_HZ_PER_S = 100;

export function dataBodyBytes(config: StreamConfig): number {
  const width = (isFloat: boolean): number => (isFloat ? 4 : 2);
  let bytes = 0;
  for (const { format, phasors, analogs, digitalWords } of config.pmus) {
    bytes += 2 + 2 * phasors.length * width(format.floatPhasors) + 2 * width(format.floatFrequency);
    bytes += analogs.length * width(format.floatAnalogs) + 2 * digitalWords;
  }
  return bytes;
}

/** Takes values as they go on the wire, without the adjustments that CFG-3 can ask of the receiver. */
export function encodeData(data: DataFrame, config: StreamConfig): Buffer {
  const body = Buffer.alloc(dataBodyBytes(config));
  let at = 0;
  const word = (value: number): void => {
    at = body.writeUInt16BE(clampedCount(value || 0, 0, 0xffff), at);
  };
  const float = (value: number): void => {
    at = body.writeFloatBE(value, at);
  };
  const integer = (value: number): void => {
    at = body.writeInt16BE(Number.isNaN(value) ? MISSING_INTEGER : clampedCount(value, -0x7fff, 0x7fff), at);
  };

  const phasor = (format: NumberFormat, { unitsPerCount }: PhasorConfig, { magnitude, angleRad }: Phasor): void => {
    if (!format.polar) {
      for (const part of [magnitude * Math.cos(angleRad), magnitude * Math.sin(angleRad)]) {
        if (format.floatPhasors) float(part);
        else integer(part / unitsPerCount);
      }
    } else if (format.floatPhasors) {
      float(magnitude);
      float(wrapAngle(angleRad));
    } else {
      word(magnitude / unitsPerCount);
      integer(Number.isNaN(magnitude) ? Number.NaN : wrapAngle(angleRad) * COUNTS_PER_RAD);
    }
  };

  for (const [index, { format, phasors, nominalHz }] of config.pmus.entries()) {
    const pmu = data.pmus[index];
    word(pmu.stat);
    for (const [position, phasorConfig] of phasors.entries()) phasor(format, phasorConfig, pmu.phasors[position]);
    if (format.floatFrequency) {
      float(pmu.frequencyHz);
      float(pmu.rocofHzPerS);
    } else {
      integer((pmu.frequencyHz - nominalHz) * COUNTS_PER_HZ);
      integer(pmu.rocofHzPerS * COUNTS_PER_HZ_PER_S);
    }
    pmu.analogs.forEach(format.floatAnalogs ? float : integer);
    pmu.digitals.forEach(word);
  }

  const wholeSecond = Math.floor(data.time);
  const counts = Math.round((data.time - wholeSecond) * config.timeBase);
  const second = wholeSecond + Math.floor(counts / config.timeBase);
  return encodeFrame({ type: FrameType.data, idCode: config.idCode, second, fraction: counts % config.timeBase, body });
}

function clampedCount(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, Math.round(value)));
}
