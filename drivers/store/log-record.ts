/** The bytes of a log's records. docs/reference/storage.md draws them. */
import { crc32 } from "node:zlib";

export interface Entry {
  readonly seq: number;
  readonly payload: Buffer;
}

export interface LogRecord {
  /** `released` says that every entry up to `seq` has left the log. */
  kind: "entry" | "released";
  seq: number;
  payload: Buffer;
}

export interface Scan {
  records: LogRecord[];
  /** Where the last whole record ends. What follows is a write that was cut short. */
  endBytes: number;
  /** The bytes before `endBytes` that are in no whole record. */
  damagedBytes: number;
  isLaterVersion: boolean;
}

/** Neither byte occurs in UTF-8, so a search for the next record passes over JSON quickly. */
const MARKER = Buffer.from([0xf5, 0xc1]);
const VERSION = 1;
const KINDS = ["entry", "released"] as const;
const AT = { version: 2, kind: 3, seq: 4, length: 10, headerCrc: 14, payload: 18 };
const SEQ_BYTES = 6;
export const MAX_SEQ = 2 ** (8 * SEQ_BYTES) - 1;
export const RECORD_OVERHEAD_BYTES = AT.payload + 4;

export function encodeRecord({ kind, seq, payload }: LogRecord): Buffer {
  const bytes = Buffer.alloc(RECORD_OVERHEAD_BYTES + payload.length);
  MARKER.copy(bytes);
  bytes[AT.version] = VERSION;
  bytes[AT.kind] = KINDS.indexOf(kind);
  bytes.writeUIntBE(seq, AT.seq, SEQ_BYTES);
  bytes.writeUInt32BE(payload.length, AT.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, AT.headerCrc)), AT.headerCrc);
  payload.copy(bytes, AT.payload);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

/** Takes any bytes, in linear time, and gives every whole record, even those that follow damage. */
export function scanRecords(bytes: Buffer): Scan {
  const scan: Scan = { records: [], endBytes: 0, damagedBytes: 0, isLaterVersion: false };
  let start = bytes.indexOf(MARKER);
  while (start >= 0 && start + RECORD_OVERHEAD_BYTES <= bytes.length) {
    const isSound = (length: number): boolean =>
      crc32(bytes.subarray(start, start + length)) === bytes.readUInt32BE(start + length);
    let end = start + 1;
    // The header has a checksum of its own, so that a damaged length cannot swallow the records after it.
    if (isSound(AT.headerCrc)) {
      const kind = KINDS[bytes[start + AT.kind]];
      if (bytes[start + AT.version] !== VERSION || !kind) return { ...scan, isLaterVersion: true };
      end = start + RECORD_OVERHEAD_BYTES + bytes.readUInt32BE(start + AT.length);
      if (end <= bytes.length && isSound(end - start - 4)) {
        const seq = bytes.readUIntBE(start + AT.seq, SEQ_BYTES);
        scan.records.push({ kind, seq, payload: bytes.subarray(start + AT.payload, end - 4) });
        scan.damagedBytes += start - scan.endBytes;
        scan.endBytes = end;
      }
    }
    start = bytes.indexOf(MARKER, end);
  }
  return scan;
}
