/** The C37.118 frames in a capture, or in a dump of bytes or of hexadecimal text. */
import { type Frame, SYNC_BYTE } from "../../c37118/frame";
import { Framer } from "../../c37118/framer";
import { ByteReader } from "../bytes";
import { type Payload, Reassembler, remember } from "./packets";
import { isCapture, readPackets } from "./pcap";

/** Each stream needs a framer with its own buffers. */
const MAX_STREAMS = 32;

function isHexDump(head: Buffer): boolean {
  if (!head.every((byte) => /[\s0-9a-f]/i.test(String.fromCharCode(byte)))) return false;
  return new Framer().push(Buffer.from(head.toString("latin1").replace(/\s/g, ""), "hex")).length > 0;
}

export function holdsFrames(head: Buffer): boolean {
  return isCapture(head) || isHexDump(head) || (head.includes(0) && new Framer().push(head).length > 0);
}

export interface FrameReader {
  reader: ByteReader;
  frames: AsyncGenerator<Frame[]>;
  /** Complete once the frames have been read. */
  damage: { badFrames: number };
}

export async function openFrames(path: string): Promise<FrameReader> {
  const reader = await ByteReader.open(path);
  const damage = { badFrames: 0 };
  async function* frames(): AsyncGenerator<Frame[]> {
    const streams = new Map<string, { framer: Framer; hadFrame: boolean }>();
    try {
      for await (const { flow, bytes } of payloadsOf(reader)) {
        // A flow gets a framer only once it contains a possible start of a frame, so that other traffic gets none.
        const begins =
          flow === "" ||
          bytes.some(
            (byte, at) => byte === SYNC_BYTE && (at === bytes.length - 1 || (at === 0 && (bytes[1] & 0xf) <= 3)),
          );
        const stream = streams.get(flow) ?? (begins ? { framer: new Framer(), hadFrame: false } : null);
        if (!stream) continue;
        remember(streams, flow, stream, MAX_STREAMS);
        const before = stream.framer.badFrames;
        const found = stream.framer.push(bytes);
        if (stream.hadFrame || found.length > 0) damage.badFrames += stream.framer.badFrames - before;
        stream.hadFrame ||= found.length > 0;
        if (found.length > 0) yield found;
      }
      if (streams.get("")?.framer.endsInMidFrame)
        reader.warnings.push(`${path}: the file ends in the middle of a frame, which is left out`);
    } finally {
      reader.close();
    }
  }
  return { reader, frames: frames(), damage };
}

async function* payloadsOf(reader: ByteReader): AsyncGenerator<Payload> {
  const head = await reader.peek();
  if (isCapture(head)) {
    const reassembler = new Reassembler();
    for await (const packet of readPackets(reader)) yield* reassembler.push(packet);
    yield* reassembler.finish();
    return;
  }
  const isText = isHexDump(head);
  let oddDigit = "";
  for await (const chunk of reader.rest()) {
    const digits = isText ? oddDigit + chunk.toString("latin1").replace(/[^0-9a-f]/gi, "") : "";
    oddDigit = digits.length % 2 ? digits.slice(-1) : "";
    yield { flow: "", bytes: isText ? Buffer.from(digits, "hex") : chunk };
  }
}
