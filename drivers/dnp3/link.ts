/** DNP3's data link frames. */

export interface LinkFrame {
  control: number;
  destination: number;
  source: number;
  data: Buffer;
}

const START = [0x05, 0x64];
const HEADER_BYTES = 10;
/** The length counts the control byte and the two addresses too. */
const COUNTED_HEADER_BYTES = 5;
const BLOCK_BYTES = 16;
const CRC_BYTES = 2;
export const MAX_DATA_BYTES = 250;
const POLYNOMIAL = 0xa6bc;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
});

export function crc(bytes: Uint8Array): number {
  return ~bytes.reduce((remainder, byte) => (remainder >> 8) ^ CRC_TABLE[(remainder ^ byte) & 0xff], 0) & 0xffff;
}

function frameBytes(dataBytes: number): number {
  return HEADER_BYTES + dataBytes + CRC_BYTES * Math.ceil(dataBytes / BLOCK_BYTES);
}

function isSound(block: Buffer): boolean {
  return crc(block.subarray(0, -CRC_BYTES)) === block.readUInt16LE(block.length - CRC_BYTES);
}

/** Cuts a byte stream into frames. It holds one frame at most, and skips whatever is not a sound frame. */
export class LinkFramer {
  private readonly held = Buffer.alloc(frameBytes(MAX_DATA_BYTES));
  private filled = 0;

  *push(bytes: Uint8Array): Generator<LinkFrame> {
    const { held } = this;
    for (const byte of bytes) {
      held[this.filled++] = byte;
      // A bad header is searched byte by byte, since the next frame may begin inside it.
      while (this.filled > 0 && this.filled <= HEADER_BYTES && !this.mayBeHeader())
        held.copyWithin(0, 1, this.filled--);
      if (this.filled < HEADER_BYTES || this.filled < frameBytes(held[2] - COUNTED_HEADER_BYTES)) continue;
      const blocks: Buffer[] = [];
      for (let at = HEADER_BYTES; at < this.filled; at += BLOCK_BYTES + CRC_BYTES)
        blocks.push(held.subarray(at, Math.min(this.filled, at + BLOCK_BYTES + CRC_BYTES)));
      this.filled = 0;
      if (!blocks.every(isSound)) continue;
      const data = Buffer.concat(blocks.map((block) => block.subarray(0, -CRC_BYTES)));
      yield { control: held[3], destination: held.readUInt16LE(4), source: held.readUInt16LE(6), data };
    }
  }

  private mayBeHeader(): boolean {
    const { held, filled } = this;
    if (held[0] !== START[0] || (filled > 1 && held[1] !== START[1])) return false;
    return filled < HEADER_BYTES || (held[2] >= COUNTED_HEADER_BYTES && isSound(held.subarray(0, HEADER_BYTES)));
  }
}

export function encodeLinkFrame({ control, destination, source, data }: LinkFrame): Buffer {
  const header = Buffer.of(...START, COUNTED_HEADER_BYTES + data.length, control, 0, 0, 0, 0);
  header.writeUInt16LE(destination, 4);
  header.writeUInt16LE(source, 6);
  const blocks: Buffer[] = [header];
  for (let at = 0; at < data.length; at += BLOCK_BYTES) blocks.push(data.subarray(at, at + BLOCK_BYTES));
  return Buffer.concat(blocks.flatMap((block) => [block, Buffer.of(crc(block) & 0xff, crc(block) >> 8)]));
}
