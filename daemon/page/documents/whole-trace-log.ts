/** One channel from the start of a recording to its end, in bounded memory however long that is. */

import { ANALYSIS_RATE_HZ, type Channel } from "../../analysis/signals/channel";
import { HISTORY_S } from "../../analysis/signals/history";
import type { Site } from "../../analysis/signals/site";
import { rounded } from "../../reports/records";
import type { WholeTrace } from "./documents";

/** About two for each pixel of a wide chart. A recording of up to 200 s keeps every analysed sample. */
const MAX_SLOTS = 2000;
/** The site keeps the full rate for little longer than this. */
const MAX_FULL_RATE_S = 20;
/** Values are rounded to this many digits of the channel's range. */
const DIGITS = 4;

export class WholeTraceLog {
  private readonly sums = new Float64Array(MAX_SLOTS);
  private readonly counts = new Float64Array(MAX_SLOTS);
  private readonly lows = new Float64Array(MAX_SLOTS);
  private readonly highs = new Float64Array(MAX_SLOTS);
  /** These three are in rows of the analysis rate. */
  private firstRow = Number.NaN;
  private lastRow = Number.NEGATIVE_INFINITY;
  private slotRows = 1;

  constructor(private readonly channel: Channel) {}

  /** Reads what the site has gained up to `end`. If time has gone backwards, it starts again. */
  follow(site: Pick<Site, "series" | "fullRate">, end: number): void {
    const endRow = Math.round(end * ANALYSIS_RATE_HZ);
    const hasGoneBack = endRow < this.lastRow;
    if (hasGoneBack) this.firstRow = Number.NaN;
    const lengthS = Math.min(HISTORY_S, hasGoneBack ? Infinity : (endRow - this.lastRow) / ANALYSIS_RATE_HZ);
    this.lastRow = endRow;
    const series = site.series(this.channel, end, lengthS);
    for (let at = 0; at < series.length; at++) {
      if (!Number.isFinite(series[at])) continue;
      const slot = this.slotOf(endRow - (series.length - 1 - at));
      this.sums[slot] += series[at];
      this.counts[slot]++;
      this.widen(slot, series[at]);
    }
    // Decimation removes a fast oscillation, which the envelope must still show.
    const { rateHz, values } = site.fullRate(this.channel, end, Math.min(lengthS, MAX_FULL_RATE_S));
    for (let at = 0; at < values.length; at++) {
      const row = Math.round(endRow - ((values.length - at) * ANALYSIS_RATE_HZ) / rateHz);
      if (Number.isFinite(values[at]) && row >= this.firstRow) this.widen(this.slotOf(row), values[at]);
    }
  }

  /** Null if the channel never had a value. */
  document(): WholeTrace | null {
    if (Number.isNaN(this.firstRow)) return null;
    const length = this.counts.findLastIndex((count) => count > 0) + 1;
    const range = Math.max(...this.highs) - Math.min(...this.lows);
    const decimals = Math.min(9, Math.max(0, DIGITS - Math.ceil(Math.log10(range))));
    const column = (read: (slot: number) => number): (number | null)[] =>
      Array.from({ length }, (_, slot) => (this.counts[slot] > 0 ? rounded(read(slot), decimals) : null));
    return {
      channel: this.channel.name,
      unit: this.channel.unit,
      start: (this.firstRow + (this.slotRows - 1) / 2) / ANALYSIS_RATE_HZ,
      rateHz: ANALYSIS_RATE_HZ / this.slotRows,
      values: column((slot) => this.sums[slot] / this.counts[slot]),
      lows: column((slot) => this.lows[slot]),
      highs: column((slot) => this.highs[slot]),
    };
  }

  private slotOf(row: number): number {
    if (Number.isNaN(this.firstRow)) {
      [this.firstRow, this.slotRows] = [row, 1];
      this.clearFrom(0);
    }
    while (row - this.firstRow >= MAX_SLOTS * this.slotRows) this.halve();
    return Math.floor((row - this.firstRow) / this.slotRows);
  }

  private widen(slot: number, value: number): void {
    this.lows[slot] = Math.min(this.lows[slot], value);
    this.highs[slot] = Math.max(this.highs[slot], value);
  }

  /** Joined slots keep their extremes, so that no burst is lost. */
  private halve(): void {
    const { sums, counts, lows, highs } = this;
    for (let slot = 0; slot < MAX_SLOTS / 2; slot++) {
      sums[slot] = sums[2 * slot] + sums[2 * slot + 1];
      counts[slot] = counts[2 * slot] + counts[2 * slot + 1];
      lows[slot] = Math.min(lows[2 * slot], lows[2 * slot + 1]);
      highs[slot] = Math.max(highs[2 * slot], highs[2 * slot + 1]);
    }
    this.clearFrom(MAX_SLOTS / 2);
    this.slotRows *= 2;
  }

  private clearFrom(slot: number): void {
    this.sums.fill(0, slot);
    this.counts.fill(0, slot);
    this.lows.fill(Number.POSITIVE_INFINITY, slot);
    this.highs.fill(Number.NEGATIVE_INFINITY, slot);
  }
}
