import { crc } from "./crc";
import { BadFrame, type Frame, HEADER_BYTES } from "./frame";

export const LAST_FRAGMENT = 0xffff;
/** Several times the size of the configuration of the widest stream that can be analysed. */
const MAX_CONFIG_BYTES = 1 << 21;
const FRAGMENT_HEADER_BYTES = HEADER_BYTES + 2;

/** Reassembles a CFG-3 from its fragments. */
export class Fragments {
  private frames: Frame[] = [];
  private size = 0;

  /** Returns the body, without CONT_IDX, once it is whole. */
  push(frame: Frame): { body: Buffer; frames: Frame[] } | null {
    const position = frame.bytes.readUInt16BE(HEADER_BYTES);
    if (position <= 1) [this.frames, this.size] = [[], 0];
    else if (this.frames.length === 0 || (position !== LAST_FRAGMENT && position !== this.frames.length + 1)) {
      throw this.abandon("a CFG-3 fragment is missing");
    }
    this.frames.push(frame);
    this.size += frame.bytes.length;
    if (this.size > MAX_CONFIG_BYTES) throw this.abandon(`the CFG-3 is over ${MAX_CONFIG_BYTES} bytes`);
    if (position !== 0 && position !== LAST_FRAGMENT) return null;
    const frames = this.frames.splice(0);
    return { body: joined(frames.map(({ bytes }) => bytes)), frames };
  }

  private abandon(reason: string): BadFrame {
    this.frames = [];
    return new BadFrame(reason);
  }
}

/**
 * The standard does not say where the CRC goes. Either each fragment has one, or one at the end covers the first
 * header and all payloads, as in the Grid Protection Alliance's concentrators.
 */
function joined(parts: Buffer[]): Buffer {
  if (parts.every((part) => crc(part) === 0))
    return Buffer.concat(parts.map((part) => part.subarray(FRAGMENT_HEADER_BYTES, -2)));
  const image = Buffer.concat(parts.map((part, index) => part.subarray(index === 0 ? 0 : FRAGMENT_HEADER_BYTES)));
  if (crc(image) !== 0) throw new BadFrame("the CFG-3 fragments fail their CRC");
  return image.subarray(FRAGMENT_HEADER_BYTES, -2);
}
