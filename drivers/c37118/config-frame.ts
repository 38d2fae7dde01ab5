/** CFG-2 and CFG-3, which say how a stream's data frames are laid out. */
import { printable } from "../samples/input-error";
import type { Phase } from "../samples/layout";
import { BadFrame, type Frame, FrameType } from "./frame";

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
  /** This field and the next two come only from CFG-3. The offset is subtracted from the angle. */
  floatScale: number;
  angleOffsetRad: number;
  phase?: Phase;
}

export interface PmuConfig {
  station: string;
  idCode: number;
  format: NumberFormat;
  phasors: PhasorConfig[];
  /** Only CFG-3 scales analogs. The standard leaves the meaning of CFG-2's scale factor to the user. */
  analogs: { name: string; scale: number; offset: number }[];
  digitalWords: number;
  nominalHz: 50 | 60;
  /** Only from CFG-3. */
  location?: Location;
}

export interface Location {
  latitude: number;
  longitude: number;
}

export interface StreamConfig {
  idCode: number;
  timeBase: number;
  rateHz: number;
  pmus: PmuConfig[];
}

export const NAME_BYTES = 16;
export const BITS_PER_DIGITAL_WORD = 16;
export const PHUNIT_STEP = 1e-5;
/** Indexed by the low three bits of a CFG-3 phasor's type. */
export const PHASES_BY_CODE: (Phase | undefined)[] = ["unbalance", "positive", "unbalance", undefined, "a", "b", "c"];
export const CURRENT_BIT = 8;
export const GLOBAL_ID_BYTES = 16;
/** Latitude, longitude, elevation, service class, window and group delay. */
const SITE_AND_FILTER_BYTES = 21;

/** A CFG-3 frame's body must be whole, and without its CONT_IDX. */
export function decodeConfig({ body, idCode, type }: Pick<Frame, "body" | "idCode" | "type">): StreamConfig {
  const extended = type === FrameType.config3;
  let at = 0;
  const take = (bytes: number): Buffer => {
    if (at + bytes > body.length) throw mismatch("shorter");
    at += bytes;
    return body.subarray(at - bytes, at);
  };
  const word = (): number => take(2).readUInt16BE();
  const name = (): string => {
    const text = extended ? take(take(1)[0]).toString("utf8") : take(NAME_BYTES).toString("latin1");
    return printable(text.split("\0")[0]);
  };
  const repeat = <Item>(count: number, read: () => Item): Item[] => {
    if (count > body.length - at) throw mismatch("shorter");
    return Array.from({ length: count }, read);
  };

  const pmu = (): PmuConfig => {
    const [station, pmuIdCode] = [name(), word()];
    if (extended) take(GLOBAL_ID_BYTES);
    const format = decodeFormat(word());
    const [phasorCount, analogCount, digitalWords] = [word(), word(), word()];
    const [phasorNames, analogNames] = [repeat(phasorCount, name), repeat(analogCount, name)];
    repeat(digitalWords * BITS_PER_DIGITAL_WORD, name);
    const phasors = phasorNames.map((own) => ({
      name: own,
      ...(extended ? phasorScale(take(12)) : phasorUnit(take(4))),
    }));
    const analogs = analogNames.map((own) => ({ name: own, ...analogScale(take(extended ? 8 : 4)) }));
    take(4 * digitalWords);
    const location = extended ? locationIn(take(SITE_AND_FILTER_BYTES)) : undefined;
    const nominalHz = word() & 1 ? 50 : 60;
    take(2);
    return {
      station,
      idCode: pmuIdCode,
      format,
      phasors,
      analogs,
      digitalWords,
      nominalHz,
      ...(location && { location }),
    };
  };

  const timeBase = take(4).readUIntBE(1, 3);
  const pmus = repeat(word(), pmu);
  const rate = take(2).readInt16BE();
  if (at !== body.length) throw mismatch("longer");
  if (timeBase === 0) throw new BadFrame("the configuration has a TIME_BASE of 0");
  if (rate === 0) throw new BadFrame("the configuration has a DATA_RATE of 0");
  if (pmus.length === 0) throw new BadFrame("the configuration lists no PMU");
  return { idCode, timeBase, rateHz: rate > 0 ? rate : -1 / rate, pmus };
}

/** The standard marks an unknown location with infinities. Many devices use zeros instead. */
function locationIn(field: Buffer): Location | undefined {
  const [latitude, longitude] = [0, 4].map((at) => Number(field.readFloatBE(at).toFixed(5)));
  const isKnown = Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 && (latitude !== 0 || longitude !== 0);
  return isKnown ? { latitude, longitude } : undefined;
}

function mismatch(how: string): BadFrame {
  return new BadFrame(
    `the configuration frame is ${how} than its channel counts need; set the device to the 2005 or 2011 edition, not a draft`,
  );
}

function decodeFormat(bits: number): NumberFormat {
  return { polar: !!(bits & 1), floatPhasors: !!(bits & 2), floatAnalogs: !!(bits & 4), floatFrequency: !!(bits & 8) };
}

/** Devices send a PHUNIT with float phasors too, and it must not be applied to them. */
function phasorUnit(field: Buffer): Omit<PhasorConfig, "name"> {
  const unitsPerCount = field.readUIntBE(1, 3) * PHUNIT_STEP;
  return { kind: field[0] === 0 ? "voltage" : "current", unitsPerCount, floatScale: 1, angleOffsetRad: 0 };
}

function phasorScale(field: Buffer): Omit<PhasorConfig, "name"> {
  const scale = field.readFloatBE(4) || 1;
  return {
    kind: field[2] & CURRENT_BIT ? "current" : "voltage",
    unitsPerCount: scale,
    floatScale: scale,
    angleOffsetRad: field.readFloatBE(8) || 0,
    // A device that does not fill in the type leaves it zero, so a true zero sequence is recognised by its name.
    phase: (field[2] & 7) === 0 ? undefined : PHASES_BY_CODE[field[2] & 7],
  };
}

function analogScale(field: Buffer): { scale: number; offset: number } {
  return field.length === 8
    ? { scale: field.readFloatBE(0) || 1, offset: field.readFloatBE(4) || 0 }
    : { scale: 1, offset: 0 };
}
