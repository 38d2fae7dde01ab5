/** The frames of IEC 60870-5-104: numbered information (I), acknowledgement (S) and control (U). */

export const U = {
  startAct: 0x07,
  startCon: 0x0b,
  stopAct: 0x13,
  stopCon: 0x23,
  testAct: 0x43,
  testCon: 0x83,
} as const;
export const SEQUENCE_MODULUS = 32_768;

export type Frame =
  | { format: "I"; sendNumber: number; receiveNumber: number; asdu: Buffer }
  | { format: "S"; receiveNumber: number }
  | { format: "U"; code: number };

const START = 0x68;
const CONTROL_BYTES = 4;
const MAX_LENGTH = 253;

/** Cuts a byte stream into frames, and holds one frame at most. */
export class Framer {
  private readonly frame = Buffer.alloc(2 + MAX_LENGTH);
  private filled = 0;

  /** Yields a string, which says what is wrong, for bytes that are not a frame. There is no way to find the next one. */
  *push(bytes: Uint8Array): Generator<Frame | string> {
    const { frame } = this;
    for (const byte of bytes) {
      frame[this.filled++] = byte;
      const fault =
        this.filled === 1 && byte !== START
          ? "what it sent is not IEC 104"
          : this.filled === 2 && (byte < CONTROL_BYTES || byte > MAX_LENGTH)
            ? `a frame has the length ${byte}`
            : null;
      if (!fault && (this.filled < 2 || this.filled < 2 + frame[1])) continue;
      this.filled = 0;
      yield fault ?? frameOf(frame.subarray(2, 2 + frame[1]));
    }
  }
}

function frameOf(body: Buffer): Frame | string {
  const [first, second] = [body.readUInt16LE(0), body.readUInt16LE(2)];
  const hasAsdu = body.length > CONTROL_BYTES;
  if (second % 2 === 0 && first % 2 === 0 && hasAsdu)
    return {
      format: "I",
      sendNumber: first >> 1,
      receiveNumber: second >> 1,
      asdu: Buffer.from(body.subarray(CONTROL_BYTES)),
    };
  if (second % 2 === 0 && first === 1 && !hasAsdu) return { format: "S", receiveNumber: second >> 1 };
  if (second === 0 && Object.values(U).some((code) => code === first) && !hasAsdu) return { format: "U", code: first };
  return "a frame's control field is not valid";
}

export function encodeFrame(frame: Frame): Buffer {
  const asdu = frame.format === "I" ? frame.asdu : Buffer.alloc(0);
  const bytes = Buffer.concat([Buffer.of(START, CONTROL_BYTES + asdu.length, 0, 0, 0, 0), asdu]);
  bytes.writeUInt16LE(frame.format === "I" ? frame.sendNumber << 1 : frame.format === "S" ? 1 : frame.code, 2);
  if (frame.format !== "U") bytes.writeUInt16LE(frame.receiveNumber << 1, 4);
  return bytes;
}
