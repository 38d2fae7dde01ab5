/** The envelope that all frames share, and the command frame, which is little more. */
import { InputError } from "../samples/input-error";
import { crc } from "./crc";

export const SYNC_BYTE = 0xaa;
const HEADER_BYTES = 14;
export const ENVELOPE_BYTES = HEADER_BYTES + 2;
const MAX_FRAME_BYTES = 0xffff;

export const FrameType = { data: 0, header: 1, config1: 2, config2: 3, command: 4, config3: 5 } as const;
export const Command = { dataOff: 1, dataOn: 2, sendHeader: 3, sendConfig1: 4, sendConfig2: 5 } as const;

export interface Frame {
  type: number;
  idCode: number;
  second: number;
  /** In counts of the configuration's time base. */
  fraction: number;
  body: Buffer;
}

/** A frame with a good CRC whose content makes no sense. */
export class BadFrame extends Error {}

export function decodeFrame(bytes: Buffer): Frame {
  return {
    type: bytes[1] >> 4,
    idCode: bytes.readUInt16BE(4),
    second: bytes.readUInt32BE(6),
    fraction: bytes.readUIntBE(11, 3),
    body: bytes.subarray(HEADER_BYTES, -2),
  };
}

export function encodeFrame(frame: Frame): Buffer {
  const size = frame.body.length + ENVELOPE_BYTES;
  if (size > MAX_FRAME_BYTES)
    throw new InputError(`so many channels need a frame of ${size} bytes; C37.118 allows ${MAX_FRAME_BYTES}`);
  const bytes = Buffer.alloc(size);
  bytes[0] = SYNC_BYTE;
  bytes[1] = (frame.type << 4) | 1;
  bytes.writeUInt16BE(bytes.length, 2);
  bytes.writeUInt16BE(frame.idCode, 4);
  bytes.writeUInt32BE(frame.second, 6);
  bytes.writeUIntBE(frame.fraction, 11, 3);
  frame.body.copy(bytes, HEADER_BYTES);
  bytes.writeUInt16BE(crc(bytes.subarray(0, -2)), bytes.length - 2);
  return bytes;
}

export function encodeCommand(idCode: number, command: number, time: number): Buffer {
  const body = Buffer.alloc(2);
  body.writeUInt16BE(command);
  return encodeFrame({ type: FrameType.command, idCode, second: Math.floor(time), fraction: 0, body });
}

export function decodeCommand(frame: Frame): number | null {
  return frame.type === FrameType.command && frame.body.length >= 2 ? frame.body.readUInt16BE(0) : null;
}
