/** CFG-2, which says how a stream's data frames are laid out. */
import { printable } from "../samples/input-error";
import { BadFrame, encodeFrame, type Frame, FrameType } from "./frame";

export interface NumberFormat {
  polar: boolean;
  floatPhasors: boolean;
  floatAnalogs: boolean;
  floatFrequency: boolean;
}

export interface PhasorConfig {
  name: string;
  kind: "voltage" | "current";
  /** Volts or amps for one count of an integer phasor. */
  unitsPerCount: number;
}

export interface PmuConfig {
  station: string;
  idCode: number;
  format: NumberFormat;
  phasors: PhasorConfig[];
  analogNames: string[];
  digitalWords: number;
  nominalHz: 50 | 60;
}

export interface StreamConfig {
  idCode: number;
  timeBase: number;
  rateHz: number;
  pmus: PmuConfig[];
}

export const NAME_BYTES = 16;
const BITS_PER_DIGITAL_WORD = 16;
const PHUNIT_STEP = 1e-5;

export function decodeConfig(frame: Frame): StreamConfig {
  const { body } = frame;
  let at = 0;
  const take = (bytes: number): Buffer => {
    if (at + bytes > body.length) throw new BadFrame("the configuration frame is shorter than its channel counts need");
    at += bytes;
    return body.subarray(at - bytes, at);
  };
  const word = (): number => take(2).readUInt16BE();
  const name = (): string => printable(take(NAME_BYTES).toString("latin1").split("\0")[0]);

  const pmu = (): PmuConfig => {
    const [station, idCode, format] = [name(), word(), word()];
    const [phasorCount, analogCount, digitalWords] = [word(), word(), word()];
    const phasorNames = Array.from({ length: phasorCount }, name);
    const analogNames = Array.from({ length: analogCount }, name);
    take(digitalWords * BITS_PER_DIGITAL_WORD * NAME_BYTES);
    const phasors = phasorNames.map((phasorName): PhasorConfig => {
      const unit = take(4);
      const kind = unit[0] === 0 ? "voltage" : "current";
      return { name: phasorName, kind, unitsPerCount: unit.readUIntBE(1, 3) * PHUNIT_STEP };
    });
    take(4 * (analogCount + digitalWords));
    const nominalHz = word() & 1 ? 50 : 60;
    take(2);
    return { station, idCode, format: decodeFormat(format), phasors, analogNames, digitalWords, nominalHz };
  };

  const timeBase = take(4).readUIntBE(1, 3);
  const pmus = Array.from({ length: word() }, pmu);
  const rate = take(2).readInt16BE();
  if (at !== body.length) throw new BadFrame("the configuration frame is longer than its channel counts need");
  if (timeBase === 0) throw new BadFrame("the configuration has a TIME_BASE of 0");
  if (rate === 0) throw new BadFrame("the configuration has a DATA_RATE of 0");
  if (pmus.length === 0) throw new BadFrame("the configuration lists no PMU");
  return { idCode: frame.idCode, timeBase, rateHz: rate > 0 ? rate : -1 / rate, pmus };
}

function decodeFormat(bits: number): NumberFormat {
  return { polar: !!(bits & 1), floatPhasors: !!(bits & 2), floatAnalogs: !!(bits & 4), floatFrequency: !!(bits & 8) };
}

export function encodeConfig(config: StreamConfig, time: number, type: number = FrameType.config2): Buffer {
  const rate = Buffer.alloc(2);
  rate.writeInt16BE(config.rateHz >= 1 ? config.rateHz : -Math.round(1 / config.rateHz));
  const body = Buffer.concat([
    unsigned(config.timeBase, 4),
    unsigned(config.pmus.length, 2),
    ...config.pmus.flatMap(encodePmu),
    rate,
  ]);
  return encodeFrame({ type, idCode: config.idCode, second: Math.floor(time), fraction: 0, body });
}

function encodePmu(pmu: PmuConfig): Buffer[] {
  const { polar, floatPhasors, floatAnalogs, floatFrequency } = pmu.format;
  const format = +polar | (+floatPhasors << 1) | (+floatAnalogs << 2) | (+floatFrequency << 3);
  const digitalNames = Array.from({ length: pmu.digitalWords * BITS_PER_DIGITAL_WORD }, (_, bit) => `D${bit}`);
  return [
    paddedName(pmu.station),
    ...[pmu.idCode, format, pmu.phasors.length, pmu.analogNames.length, pmu.digitalWords].map((n) => unsigned(n, 2)),
    ...[...pmu.phasors.map((phasor) => phasor.name), ...pmu.analogNames, ...digitalNames].map(paddedName),
    ...pmu.phasors.flatMap((phasor) => [
      unsigned(phasor.kind === "voltage" ? 0 : 1, 1),
      unsigned(Math.round(phasor.unitsPerCount / PHUNIT_STEP), 3),
    ]),
    ...pmu.analogNames.map(() => unsigned(1, 4)),
    Buffer.alloc(4 * pmu.digitalWords),
    unsigned(pmu.nominalHz === 50 ? 1 : 0, 2),
    unsigned(0, 2),
  ];
}

function unsigned(value: number, bytes: number): Buffer {
  const field = Buffer.alloc(bytes);
  field.writeUIntBE(value, 0, bytes);
  return field;
}

function paddedName(name: string): Buffer {
  const ascii = name.replace(/[^ -~]/g, "?");
  return Buffer.from(ascii.slice(0, NAME_BYTES).padEnd(NAME_BYTES), "latin1");
}
