import { crcBetween, crcStep } from "./crc";
import {
  decodeFrame,
  EDITION_2024_VERSION,
  ENVELOPE_BYTES,
  type Frame,
  FrameType,
  HEADER_BYTES,
  SYNC_BYTE,
} from "./frame";

const RING_BYTES = 0x10000;
const RING_MASK = RING_BYTES - 1;
const NONE = 0;

/**
 * Cuts a byte stream into frames.
 *
 * Every four bytes that look like a frame's start are a candidate, and the first candidate to end on a good CRC
 * wins. So a false length never holds back the frames behind it, and each byte costs the same whatever is sent.
 */
export class Framer {
  /** Frames with a bad CRC, and runs of bytes that belonged to no frame. */
  badFrames = 0;

  private readonly ring = Buffer.alloc(RING_BYTES);
  private readonly remainderBefore = new Uint16Array(RING_BYTES);
  /**
   * For each slot, a linked list of the candidates that end there. A candidate is identified by its size, and its link
   * to the next one is stored at the slot where it starts.
   */
  private readonly firstEndingAt = new Uint16Array(RING_BYTES);
  private readonly nextCandidate = new Uint16Array(RING_BYTES);
  private slot = 0;
  private remainder = 0;
  private lastFourBytes = 0;
  private bytesSinceFrame = 0;
  private bytesUnaccounted = 0;

  get endsInMidFrame(): boolean {
    return this.bytesUnaccounted > 0;
  }

  push(chunk: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    for (let at = 0; at < chunk.length; ) {
      at = this.takeBytes(chunk, at);
      if (this.firstEndingAt[this.slot] !== NONE) this.judgeCandidates(frames);
      if (this.lastFourBytes >>> 24 === SYNC_BYTE) this.noteCandidate();
    }
    return frames;
  }

  /** Reads up to the next place where a candidate may end or start, or to the chunk's end. Returns that index. */
  private takeBytes(chunk: Uint8Array, from: number): number {
    const { ring, remainderBefore, firstEndingAt } = this;
    let { slot, remainder } = this;
    let lastFourBytes = this.lastFourBytes | 0;
    let at = from;
    do {
      const byte = chunk[at++];
      ring[slot] = byte;
      remainderBefore[slot] = remainder;
      remainder = crcStep(remainder, byte);
      lastFourBytes = (lastFourBytes << 8) | byte;
      slot = (slot + 1) & RING_MASK;
    } while (at < chunk.length && firstEndingAt[slot] === NONE && lastFourBytes >>> 24 !== SYNC_BYTE);
    this.slot = slot;
    this.remainder = remainder;
    this.lastFourBytes = lastFourBytes;
    this.bytesSinceFrame += at - from;
    this.bytesUnaccounted += at - from;
    return at;
  }

  private noteCandidate(): void {
    const type = (this.lastFourBytes >> 20) & 0xf;
    const version = (this.lastFourBytes >> 16) & 0xf;
    const size = this.lastFourBytes & 0xffff;
    // The standard has version 2 only on CFG-3, but some devices put it on every frame.
    const known = type <= FrameType.config3 && (version === 1 || version === 2);
    // Frames of the 2024 edition are extracted too, so that the refusal can name the edition.
    if (!(known || version === EDITION_2024_VERSION) || size < ENVELOPE_BYTES) return;
    const start = (this.slot - 4) & RING_MASK;
    const end = (start + size) & RING_MASK;
    this.nextCandidate[start] = this.firstEndingAt[end];
    this.firstEndingAt[end] = size;
  }

  private judgeCandidates(frames: Frame[]): void {
    for (let next = this.firstEndingAt[this.slot]; next !== NONE; ) {
      const size = next;
      const start = (this.slot - size) & RING_MASK;
      next = this.nextCandidate[start];
      if (size > this.bytesSinceFrame) continue;
      if (crcBetween(this.remainderBefore[start], this.remainder, size) === 0 || this.isFragment(start, size)) {
        if (size < this.bytesUnaccounted) this.badFrames++;
        frames.push(decodeFrame(this.copyOut(start, size)));
        this.bytesSinceFrame = 0;
        this.bytesUnaccounted = 0;
      } else if (size === this.bytesUnaccounted) {
        this.badFrames++;
        this.bytesUnaccounted = 0;
      }
    }
    this.firstEndingAt[this.slot] = NONE;
  }

  /** Some concentrators give CFG-3 fragments no CRC. Such a fragment is accepted if it directly follows a frame. */
  private isFragment(start: number, size: number): boolean {
    const byte = (offset: number): number => this.ring[(start + offset) & RING_MASK];
    return (
      size === this.bytesUnaccounted &&
      byte(1) >> 4 === FrameType.config3 &&
      byte(HEADER_BYTES) + byte(HEADER_BYTES + 1) > 0
    );
  }

  private copyOut(start: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    const copied = this.ring.copy(bytes, 0, start, Math.min(start + size, RING_BYTES));
    this.ring.copy(bytes, copied, 0, size - copied);
    return bytes;
  }
}
