/** DNP3's transport function, which cuts an application fragment into segments that each fit a link frame. */
import { MAX_DATA_BYTES } from "./link";

const MAX_FRAGMENT_BYTES = 2048;
const [FINAL, FIRST, SEQUENCE] = [0x80, 0x40, 0x3f];

export class Transport {
  private parts: Buffer[] = [];
  private lastSegment: Buffer | null = null;
  private nextSequence = 0;

  /** Returns the fragment that this segment completes. A gap or an excess discards the fragment. */
  join(segment: Buffer): Buffer | null {
    const [header] = segment;
    const last = this.lastSegment;
    if (segment.length < 2 || (last?.equals(segment) && !(header & FIRST))) return null;
    if (header & FIRST) this.parts = [];
    const follows = header & FIRST || (last !== null && (header & SEQUENCE) === ((last[0] + 1) & SEQUENCE));
    const parts = [...this.parts, segment.subarray(1)];
    const isSound = follows && parts.reduce((bytes, part) => bytes + part.length, 0) <= MAX_FRAGMENT_BYTES;
    [this.parts, this.lastSegment] = isSound && !(header & FINAL) ? [parts, segment] : [[], null];
    return isSound && header & FINAL ? Buffer.concat(parts) : null;
  }

  split(fragment: Buffer): Buffer[] {
    const size = MAX_DATA_BYTES - 1;
    const segments: Buffer[] = [];
    for (let at = 0; at < fragment.length; at += size) {
      const header = (at === 0 ? FIRST : 0) | (at + size >= fragment.length ? FINAL : 0) | this.nextSequence;
      this.nextSequence = (this.nextSequence + 1) & SEQUENCE;
      segments.push(Buffer.concat([Buffer.of(header), fragment.subarray(at, at + size)]));
    }
    return segments;
  }
}
