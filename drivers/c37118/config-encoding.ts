/** Configuration frames as a device sends them. */
import {
  BITS_PER_DIGITAL_WORD,
  CURRENT_BIT,
  GLOBAL_ID_BYTES,
  NAME_BYTES,
  PHASES_BY_CODE,
  PHUNIT_STEP,
  type PhasorConfig,
  type PmuConfig,
  type StreamConfig,
} from "./config-frame";
import { LAST_FRAGMENT } from "./fragments";
import { ENVELOPE_BYTES, encodeFrame, FrameType, MAX_FRAME_BYTES } from "./frame";

const MAX_FRAGMENT_BYTES = MAX_FRAME_BYTES - ENVELOPE_BYTES - 2;
const MAX_LONG_NAME_BYTES = 255;

export function encodeConfig(config: StreamConfig, time: number, type: number = FrameType.config2): Buffer {
  return encodeFrame({
    type,
    idCode: config.idCode,
    second: Math.floor(time),
    fraction: 0,
    body: bodyOf(config, false),
  });
}

export function config2Bytes(config: StreamConfig): number {
  return ENVELOPE_BYTES + bodyOf(config, false).length;
}

/** Returns one frame, or as many fragments as are needed, each with its own CRC. */
export function encodeConfig3(config: StreamConfig, time: number, fragmentBytes = MAX_FRAGMENT_BYTES): Buffer[] {
  const whole = bodyOf(config, true);
  const count = Math.ceil(whole.length / fragmentBytes);
  return Array.from({ length: count }, (_, index) => {
    const position = count === 1 ? 0 : index === count - 1 ? LAST_FRAGMENT : index + 1;
    const body = Buffer.concat([
      unsigned(position, 2),
      whole.subarray(index * fragmentBytes, (index + 1) * fragmentBytes),
    ]);
    return encodeFrame({
      type: FrameType.config3,
      version: 2,
      idCode: config.idCode,
      second: Math.floor(time),
      fraction: 0,
      body,
    });
  });
}

function bodyOf(config: StreamConfig, extended: boolean): Buffer {
  const rate = Buffer.alloc(2);
  rate.writeInt16BE(config.rateHz >= 1 ? config.rateHz : -Math.round(1 / config.rateHz));
  const pmus = config.pmus.flatMap((pmu) => pmuFields(pmu, extended));
  return Buffer.concat([unsigned(config.timeBase, 4), unsigned(config.pmus.length, 2), ...pmus, rate]);
}

function pmuFields(pmu: PmuConfig, extended: boolean): Buffer[] {
  const { polar, floatPhasors, floatAnalogs, floatFrequency } = pmu.format;
  const format = +polar | (+floatPhasors << 1) | (+floatAnalogs << 2) | (+floatFrequency << 3);
  const digitalNames = Array.from({ length: pmu.digitalWords * BITS_PER_DIGITAL_WORD }, (_, bit) => `D${bit}`);
  const name = extended ? countedName : paddedName;
  const unknown = Number.POSITIVE_INFINITY;
  const place = floats(pmu.location?.latitude ?? unknown, pmu.location?.longitude ?? unknown, unknown);
  return [
    name(pmu.station),
    unsigned(pmu.idCode, 2),
    Buffer.alloc(extended ? GLOBAL_ID_BYTES : 0),
    ...[format, pmu.phasors.length, pmu.analogs.length, pmu.digitalWords].map((count) => unsigned(count, 2)),
    ...[...[...pmu.phasors, ...pmu.analogs].map((channel) => channel.name), ...digitalNames].map(name),
    ...pmu.phasors.flatMap((phasor) => (extended ? phasorScale(phasor, floatPhasors) : phasorUnit(phasor))),
    ...pmu.analogs.map(({ scale, offset }) => (extended ? floats(scale, offset) : unsigned(1, 4))),
    Buffer.alloc(4 * pmu.digitalWords),
    ...(extended ? [place, Buffer.from("M"), Buffer.alloc(8)] : []),
    unsigned(pmu.nominalHz === 50 ? 1 : 0, 2),
    unsigned(0, 2),
  ];
}

function phasorUnit({ kind, unitsPerCount }: PhasorConfig): Buffer[] {
  return [unsigned(kind === "voltage" ? 0 : 1, 1), unsigned(Math.round(unitsPerCount / PHUNIT_STEP), 3)];
}

function phasorScale(phasor: PhasorConfig, isFloat: boolean): Buffer[] {
  const code = phasor.phase ? Math.max(0, PHASES_BY_CODE.lastIndexOf(phasor.phase)) : 0;
  const type = Buffer.from([0, 0, code | (phasor.kind === "current" ? CURRENT_BIT : 0), 0]);
  return [type, floats(isFloat ? phasor.floatScale : phasor.unitsPerCount, phasor.angleOffsetRad)];
}

function unsigned(value: number, bytes: number): Buffer {
  const field = Buffer.alloc(bytes);
  field.writeUIntBE(value, 0, bytes);
  return field;
}

function floats(...values: number[]): Buffer {
  const field = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) field.writeFloatBE(value, 4 * index);
  return field;
}

function paddedName(name: string): Buffer {
  return Buffer.from(
    name
      .replace(/[^ -~]/g, "?")
      .slice(0, NAME_BYTES)
      .padEnd(NAME_BYTES),
    "latin1",
  );
}

function countedName(name: string): Buffer {
  const field = Buffer.alloc(1 + MAX_LONG_NAME_BYTES);
  field[0] = field.write(name, 1);
  return field.subarray(0, 1 + field[0]);
}
