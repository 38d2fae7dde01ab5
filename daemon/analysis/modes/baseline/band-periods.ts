/** Gathers the minutes' band readings into periods, and keeps the quiet minutes' peaks apart. */
import { BANDS } from "../../detection/band-energy";
import { presentSpanS } from "../../detection/measurement";
import type { BandReadings } from "./band-meter";
import { type BandSummary, continues, mergedBands } from "./summary";

/** An alarm or a disturbance is reported a while after it began, so this many minutes before it are not quiet either. */
const HELD_READINGS = 2;
/** For how long after one each band still shows it. The slowest filter's blocks are the longest. */
const AFTERMATH_S = BANDS.map(({ lowHz }) => Math.max(60, presentSpanS(lowHz)));

export class BandPeriods {
  private held: BandSummary[] = [];
  private open: BandSummary | null = null;
  private unrestAt = Number.NEGATIVE_INFINITY;
  private alarmedS = 0;

  constructor(private readonly periodSOf: (channelCount: number) => number) {}

  /** Called for a disturbance, and for each update with an active alarm. */
  noteUnrest(time: number, alarmedS: number): void {
    this.unrestAt = time;
    this.alarmedS += alarmedS;
    for (const minute of this.held) {
      minute.quietS = 0;
      minute.quietPeaks.fill(Number.NaN);
    }
  }

  /** Returns the periods that are complete. */
  take(readings: BandReadings): BandSummary[] {
    const { from, to, peaks } = readings;
    if (this.unrestAt > to) this.unrestAt = Number.NEGATIVE_INFINITY;
    const isQuiet = AFTERMATH_S.map((lengthS) => from - this.unrestAt >= lengthS);
    this.held.push({
      ...readings,
      type: "bands",
      analysedS: to - from,
      alarmedS: Math.min(to - from, this.alarmedS),
      quietS: isQuiet.includes(true) ? to - from : 0,
      quietPeaks: peaks.map((peak, at) => (isQuiet[at % BANDS.length] ? peak : Number.NaN)),
    });
    this.alarmedS = 0;
    const periods = this.joined(this.held.splice(0, this.held.length - HELD_READINGS));
    this.open = periods.pop() ?? null;
    return periods;
  }

  /** What `take` has not returned yet. */
  unfinished(): BandSummary[] {
    return this.joined(this.held);
  }

  private joined(minutes: BandSummary[]): BandSummary[] {
    const periods = this.open ? [this.open] : [];
    for (const minute of minutes) {
      const last = periods.at(-1);
      const belongs =
        last &&
        continues(last, minute, this.periodSOf(minute.channels.length)) &&
        JSON.stringify(last.channels) === JSON.stringify(minute.channels);
      if (belongs) periods[periods.length - 1] = mergedBands(last, minute);
      else periods.push(minute);
    }
    return periods;
  }
}
