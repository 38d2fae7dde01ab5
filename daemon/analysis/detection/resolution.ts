/** The smallest amplitude that a channel's digits can show. What is smaller is rounding error, however regular it is. */
import type { Channel } from "../signals/channel";

/** Single precision has seven digits, and sums of values near zero keep errors of up to the second figure. */
const ARITHMETIC = { shareOfLevel: 1e-6, nearZero: 1e-9 };
/**
 * A value that only ever jumps by more than one unit and this share of its level is a square wave, and not a rounded
 * one. A frequency is exempt, because its level may be that of its deviation.
 */
const MAX_SHARE_OF_LEVEL = 0.01;

export class Resolution {
  private smallestChange = Number.POSITIVE_INFINITY;
  private last = 0;

  constructor(private readonly channel: Channel) {}

  get amplitude(): number {
    const level = Math.abs(this.last);
    const most = this.channel.kind === "frequency" ? Number.MAX_VALUE : Math.max(1, MAX_SHARE_OF_LEVEL * level);
    const digit = this.smallestChange <= most ? this.smallestChange : 0;
    return Math.max(digit, ARITHMETIC.shareOfLevel * level, ARITHMETIC.nearZero);
  }

  /** Takes the next samples, before any filter. */
  note(values: Float64Array): void {
    for (let index = 1; index < values.length; index++) {
      const change = Math.abs(values[index] - values[index - 1]);
      if (change < this.smallestChange && change > ARITHMETIC.nearZero) this.smallestChange = change;
    }
    this.last = values.findLast((value) => !Number.isNaN(value)) ?? this.last;
  }
}
