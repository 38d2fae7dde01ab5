/** Whether the monitor itself is at work. Its signs come of the analysis, so that a live timer cannot feign them. */

/** Five steps missed. */
const STALE_S = 10;
/** Further behind than this, an alarm would come too late to count as watching. */
const MAX_LAG_S = 30;
/** A relay could not follow the steps of a backlog or of a fast replay. */
const MIN_PULSE_S = 1;

export class VitalSigns {
  /** Counts the checks before which the analysis had answered, with data or without. */
  heartbeat = 0;
  private pulse = false;
  private updatedAtS: number | null = null;
  private flippedAtS = Number.NEGATIVE_INFINITY;
  private replies = 0;
  private lagS = 0;

  /** `hasUsableData` says whether any source is giving some. */
  constructor(private readonly hasUsableData: () => boolean) {}

  noteUpdate(uptimeS: number): void {
    this.updatedAtS = uptimeS;
    if (!this.isValid(uptimeS) || uptimeS - this.flippedAtS < MIN_PULSE_S) return;
    this.pulse = !this.pulse;
    this.flippedAtS = uptimeS;
  }

  noteThread(replies: number, lagS: number): void {
    if (replies !== this.replies) this.heartbeat++;
    this.replies = replies;
    this.lagS = lagS;
  }

  /** Since the last step, or without end if there has been none. */
  ageS(uptimeS: number): number {
    return uptimeS - (this.updatedAtS ?? Number.NEGATIVE_INFINITY);
  }

  isValid(uptimeS: number): boolean {
    return this.isAdvancing(uptimeS) && this.hasUsableData();
  }

  isAdvancing(uptimeS: number): boolean {
    return this.ageS(uptimeS) <= STALE_S && this.lagS <= MAX_LAG_S;
  }

  /** Changes with each step, and rests at false. */
  isPulseHigh(uptimeS: number): boolean {
    return this.pulse && this.isValid(uptimeS);
  }
}
