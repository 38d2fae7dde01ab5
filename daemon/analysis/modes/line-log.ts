/**
 * Where spectral lines have lately been seen. A cycling load looks steady only now and then, and in its strongest
 * harmonic. In between, and in its other harmonics, it may pass for a poorly damped mode.
 */
import { MAX_HARMONIC } from "../detection/harmonics";
import { HISTORY_S } from "../signals/history";

/** A line is remembered until some minutes after it has left the window. */
const MEMORY_S = 1.5 * HISTORY_S;
/** Frequencies are kept in slots this far apart, so that a line which wanders needs few. */
const SLOT_SHARE = 0.005;
const SAME_LINE_SHARE = 0.02;

export class LineLog {
  /** When each slot last held a line. */
  private readonly times = new Map<number, number>();

  note(frequencyHz: number, time: number): void {
    this.times.set(Math.round(Math.log(frequencyHz) / SLOT_SHARE), time);
  }

  explains(frequencyHz: number, time: number): boolean {
    return [...this.times].some(
      ([slot, seenAt]) => time - seenAt <= MEMORY_S && isLineOrHarmonic(frequencyHz, Math.exp(slot * SLOT_SHARE)),
    );
  }
}

export function isLineOrHarmonic(frequencyHz: number, lineHz: number): boolean {
  const order = Math.max(1, Math.min(MAX_HARMONIC, Math.round(frequencyHz / lineHz)));
  return Math.abs(frequencyHz / (order * lineHz) - 1) <= SAME_LINE_SHARE;
}
