/** A stream on the site's time is ahead of the last update by its filter's delay and by the wait for the other streams. */
const USUAL_LEAD_S = 2;
const MAX_AGREEING_LEAD_S = 10;
/** A time stamp further than this from the one before it may be wrong, so it is not used. */
const MAX_STRIDE_S = 1;

/** How far each stream's clock is from the site's, judged by the samples that the analysis had at its last update. */
export class ClockSkews {
  private readonly lastStamps: number[] = [];
  /** The newest time stamp of each stream that has sent a sample since the last update. */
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

  /** The skew is accurate to a few seconds. A silent stream keeps its last skew. */
  of(stream: number): number {
    return this.skewsS[stream] ?? 0;
  }
}
