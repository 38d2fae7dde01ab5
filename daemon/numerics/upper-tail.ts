/**
 * Peaks over a threshold: how large will the maxima of future blocks of data be?
 *
 * The k largest maxima are taken to exceed the next one by exponentially distributed amounts, with sum S. A new excess
 * is then above x with probability (1 + x / S) ** -k, whatever the true scale is. So a short history gives a higher
 * level, and no separate allowance is needed for the error of the fit.
 */

/** A quarter of the maxima count as the tail, within these limits. A long history is judged by its loudest hours. */
const TAIL = { share: 0.25, least: 5, most: 50 };
export const MIN_BLOCKS = 8;

export class UpperTail {
  private blocks = 0;
  /** Largest first. */
  private readonly largest: number[] = [];

  get max(): number | null {
    return this.largest[0] ?? null;
  }

  add(maximum: number): void {
    this.blocks++;
    if (maximum <= this.largest[TAIL.most]) return;
    const at = this.largest.findIndex((other) => other < maximum);
    this.largest.splice(at < 0 ? this.largest.length : at, 0, maximum);
    this.largest.length = Math.min(this.largest.length, TAIL.most + 1);
  }

  /**
   * The level that is expected to be passed `count` times, or fewer, in as many blocks again. The past itself passed it
   * no more often than that. Null with too few blocks.
   */
  levelPassed(count: number): number | null {
    if (this.blocks < MIN_BLOCKS) return null;
    const size = Math.min(TAIL.most, Math.max(TAIL.least, Math.floor(TAIL.share * this.blocks)));
    const base = this.largest[size];
    const excess = this.largest.slice(0, size).reduce((total, value) => total + value - base, 0);
    const fitted = base + excess * (((size + 1) / count) ** (1 / size) - 1);
    return Math.max(fitted, this.largest[Math.min(size, Math.floor(count))]);
  }
}
