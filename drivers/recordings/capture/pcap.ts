/** The packets of a pcap or pcapng file. */
import { InputError } from "../../samples/input-error";
import type { ByteReader } from "../bytes";

export interface Packet {
  linkType: number;
  bytes: Buffer;
}

const PCAP_MAGICS = [0xa1b2c3d4, 0xa1b23c4d];
const BLOCK = { section: 0x0a0d0d0a, interface: 1, simplePacket: 3, enhancedPacket: 6 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** Four times the largest packet that capture tools keep. */
const MAX_RECORD_BYTES = 1 << 20;
const MAX_INTERFACES = 1024;

export function isCapture(head: Buffer): boolean {
  return (
    head.length >= 4 &&
    [head.readUInt32BE(), head.readUInt32LE()].some((magic) => magic === BLOCK.section || PCAP_MAGICS.includes(magic))
  );
}

export async function* readPackets(reader: ByteReader): AsyncGenerator<Packet> {
  let littleEndian = false;
  const word = (bytes: Buffer, at: number): number => (littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  const whole = async (count: number): Promise<Buffer | null> => {
    if (count > MAX_RECORD_BYTES)
      throw new InputError(
        `${reader.path}: byte ${reader.position}: a record claims ${count} bytes, so the capture is damaged`,
      );
    const bytes = await reader.take(count);
    if (bytes.length === count) return bytes;
    reader.warnings.push(`${reader.path}: the capture ends in the middle of a packet, which is left out`);
    return null;
  };
  const hasMore = async (): Promise<boolean> => (await reader.peek(1)).length > 0;

  const magic = await reader.peek(4);
  if (magic.readUInt32BE() !== BLOCK.section) {
    littleEndian = PCAP_MAGICS.includes(magic.readUInt32LE());
    const header = await whole(24);
    while (header && (await hasMore())) {
      const record = await whole(16);
      const bytes = record && (await whole(word(record, 8)));
      if (bytes) yield { linkType: word(header, 20) & 0xffff, bytes };
    }
    return;
  }

  let linkTypes: number[] = [];
  while (await hasMore()) {
    const start = await reader.peek(12);
    if (start.length === 12 && start.readUInt32BE() === BLOCK.section) {
      littleEndian = start.readUInt32LE(8) === BYTE_ORDER_MAGIC;
      linkTypes = [];
    }
    const length = start.length === 12 ? word(start, 4) : 12;
    if (length < 12)
      throw new InputError(
        `${reader.path}: byte ${reader.position}: a block claims ${length} bytes, so the capture is damaged`,
      );
    const block = await whole(length);
    if (!block) return;
    const type = word(block, 0);
    if (type === BLOCK.interface && linkTypes.length < MAX_INTERFACES)
      linkTypes.push(littleEndian ? block.readUInt16LE(8) : block.readUInt16BE(8));
    else if (type === BLOCK.simplePacket) yield { linkType: linkTypes[0], bytes: block.subarray(12, -4) };
    else if (type === BLOCK.enhancedPacket && length >= 32)
      yield { linkType: linkTypes[word(block, 8)], bytes: block.subarray(28, 28 + word(block, 20)) };
  }
}
