/**
 * The read functions of Modbus TCP, without a socket. They are written by hand because bad input can exhaust the
 * libraries' servers: jsmodbus 5 buffers junk without bound, and modbus-serial 8 limits neither connections nor rate.
 */

/** Coils and discrete inputs read the same bits. Holding registers and input registers read the same words. */
export interface Image {
  bits: boolean[];
  registers: Uint16Array;
}

export const Exception = { illegalFunction: 1, illegalAddress: 2, illegalValue: 3, busy: 6 } as const;

/** Transaction, protocol, length and unit. The length counts from the unit on. */
const HEADER_BYTES = 7;
const UNCOUNTED_BYTES = 6;
const MAX_FRAME_BYTES = 260;
const READ_REQUEST_BYTES = HEADER_BYTES + 5;
const MAX_READ = { bits: 2000, registers: 125 };
const TABLES: Record<number, keyof Image | undefined> = { 1: "bits", 2: "bits", 3: "registers", 4: "registers" };

/** Cuts a byte stream into requests, and holds one frame at most. */
export class RequestFramer {
  private readonly frame = Buffer.alloc(MAX_FRAME_BYTES);
  private filled = 0;

  /** Yields null for bytes that are not Modbus. Frames have no sync marker, so reading cannot continue after that. */
  *push(bytes: Uint8Array): Generator<Buffer | null> {
    for (const byte of bytes) {
      this.frame[this.filled++] = byte;
      if (this.filled < UNCOUNTED_BYTES) continue;
      const size = UNCOUNTED_BYTES + this.frame.readUInt16BE(4);
      if (this.frame.readUInt16BE(2) !== 0 || size <= HEADER_BYTES || size > MAX_FRAME_BYTES) {
        this.filled = 0;
        yield null;
        return;
      }
      if (this.filled < size) continue;
      this.filled = 0;
      yield Buffer.from(this.frame.subarray(0, size));
    }
  }
}

/** Any unit id is answered, since the address already says which device is meant. */
export function responseTo(request: Buffer, image: Image): Buffer {
  const code = request[HEADER_BYTES];
  const table = TABLES[code];
  if (!table) return exceptionTo(request, Exception.illegalFunction);
  if (request.length !== READ_REQUEST_BYTES) return exceptionTo(request, Exception.illegalValue);
  const [first, count] = [request.readUInt16BE(HEADER_BYTES + 1), request.readUInt16BE(HEADER_BYTES + 3)];
  if (count < 1 || count > MAX_READ[table]) return exceptionTo(request, Exception.illegalValue);
  if (first + count > image[table].length) return exceptionTo(request, Exception.illegalAddress);

  const data = Buffer.alloc(table === "bits" ? Math.ceil(count / 8) : 2 * count);
  for (let index = 0; index < count; index++) {
    if (table === "bits") data[index >> 3] |= Number(image.bits[first + index]) << (index & 7);
    else data.writeUInt16BE(image.registers[first + index], 2 * index);
  }
  return framed(request, [code, data.length, ...data]);
}

export function exceptionTo(request: Buffer, exception: number): Buffer {
  return framed(request, [request[HEADER_BYTES] | 0x80, exception]);
}

function framed(request: Buffer, body: number[]): Buffer {
  const frame = Buffer.from([...request.subarray(0, HEADER_BYTES), ...body]);
  frame.writeUInt16BE(frame.length - UNCOUNTED_BYTES, 4);
  return frame;
}
