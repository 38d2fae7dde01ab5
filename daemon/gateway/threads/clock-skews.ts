/** A source that keeps the site's time is ahead of the last step by its filter's delay and by the wait for the others. */
const USUAL_LEAD_S = 2;
const MAX_AGREEING_LEAD_S = 10;
/** A stamp further than this from the one before it may be wild, and is not yet believed. */
const MAX_STRIDE_S = 1;

/** How far each source's clock is from the site's, judged by the samples that the analysis had at its last step. */
export class ClockSkews {
  private readonly lastStamps: number[] = [];
  /** Of the sources that were heard since the last step. */
  private readonly newest = new Map<number, number>();
  private readonly skewsS: number[] = [];

  noteSample(stream: number, time: number): void {
    if (Math.abs(time - this.lastStamps[stream]) <= MAX_STRIDE_S) this.newest.set(stream, time);
    this.lastStamps[stream] = time;
  }

  noteUpdate(time: number): void {
    for (const [stream, newest] of this.newest) {
      const leadS = newest - time;
      this.skewsS[stream] = Math.abs(leadS) <= MAX_AGREEING_LEAD_S ? 0 : Math.round(leadS - USUAL_LEAD_S);
    }
    this.newest.clear();
  }

  /** Good to a few seconds. A silent source keeps its last. */
  of(stream: number): number {
    return this.skewsS[stream] ?? 0;
  }
}
