/** The envelope that all frames share, and the command frame, which adds little to it. */
import { InputError } from "../samples/input-error";
import { crc } from "./crc";

export const SYNC_BYTE = 0xaa;
export const HEADER_BYTES = 14;
export const ENVELOPE_BYTES = HEADER_BYTES + 2;
export const MAX_FRAME_BYTES = 0xffff;

export const FrameType = { data: 0, header: 1, config1: 2, config2: 3, command: 4, config3: 5 } as const;
export const Command = {
  dataOff: 1,
  dataOn: 2,
  sendHeader: 3,
  sendConfig1: 4,
  sendConfig2: 5,
  sendConfig3: 6,
} as const;

export interface Frame {
  type: number;
  /** 1 for the 2005 and 2011 editions, 2 for CFG-3, and 3 for the 2024 edition. */
  version: number;
  idCode: number;
  second: number;
  /** The fraction of the second, in counts of the configuration's time base. */
  fraction: number;
  /** 0 when the clock is locked, n when it is within 10^(n - 10) s, and 15 when it has failed. */
  timeQuality: number;
  body: Buffer;
  /** The whole frame. It is needed for a CFG-3 fragment, whose last two bytes may or may not be a CRC. */
  bytes: Buffer;
}

export type FrameContent = Pick<Frame, "type" | "idCode" | "second" | "fraction" | "body"> &
  Partial<Pick<Frame, "version">>;

export const EDITION_2024_VERSION = 3;

/** A frame with a good CRC whose content makes no sense. */
export class BadFrame extends Error {}

export function decodeFrame(bytes: Buffer): Frame {
  return {
    type: bytes[1] >> 4,
    version: bytes[1] & 0xf,
    idCode: bytes.readUInt16BE(4),
    second: bytes.readUInt32BE(6),
    fraction: bytes.readUIntBE(11, 3),
    timeQuality: bytes[10] & 0xf,
    body: bytes.subarray(HEADER_BYTES, -2),
    bytes,
  };
}

export function encodeFrame(frame: FrameContent): Buffer {
  const size = frame.body.length + ENVELOPE_BYTES;
  if (size > MAX_FRAME_BYTES)
    throw new InputError(`this many channels need a frame of ${size} bytes; C37.118 allows ${MAX_FRAME_BYTES}`);
  const bytes = Buffer.alloc(size);
  bytes[0] = SYNC_BYTE;
  bytes[1] = (frame.type << 4) | (frame.version ?? 1);
  bytes.writeUInt16BE(bytes.length, 2);
  bytes.writeUInt16BE(frame.idCode, 4);
  bytes.writeUInt32BE(frame.second, 6);
  bytes.writeUIntBE(frame.fraction, 11, 3);
  frame.body.copy(bytes, HEADER_BYTES);
  bytes.writeUInt16BE(crc(bytes.subarray(0, -2)), bytes.length - 2);
  return bytes;
}

export function encodeCommand(idCode: number, command: number, time: number, version = 1): Buffer {
  const body = Buffer.alloc(2);
  body.writeUInt16BE(command);
  return encodeFrame({ type: FrameType.command, version, idCode, second: Math.floor(time), fraction: 0, body });
}

export function decodeCommand(frame: Frame): number | null {
  return frame.type === FrameType.command && frame.body.length >= 2 ? frame.body.readUInt16BE(0) : null;
}
