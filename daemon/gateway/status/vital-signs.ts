/** Whether the monitor itself is working. The signs are driven by the analysis, since a timer would run on without it. */

/** The time of five updates. */
const STALE_S = 10;
/** If the analysis is further behind than this, its alarms come too late to be of use. */
const MAX_LAG_S = 30;
/** A relay could not follow the updates of a backlog or of a fast replay. */
const MIN_PULSE_S = 1;

export class VitalSigns {
  /** Rises at each check if the analysis has answered since the previous one, with data or without. */
  heartbeat = 0;
  private pulse = false;
  private updatedAtS: number | null = null;
  private flippedAtS = Number.NEGATIVE_INFINITY;
  private replies = 0;
  private lagS = 0;

  /** `hasUsableData` says whether any stream is giving usable data. */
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

  /** The time since the last update, or Infinity if there has been none. */
  ageS(uptimeS: number): number {
    return uptimeS - (this.updatedAtS ?? Number.NEGATIVE_INFINITY);
  }

  isValid(uptimeS: number): boolean {
    return this.isAdvancing(uptimeS) && this.hasUsableData();
  }

  isAdvancing(uptimeS: number): boolean {
    return this.ageS(uptimeS) <= STALE_S && this.lagS <= MAX_LAG_S;
  }

  /** The pulse changes with each update, and stays low while the monitor is not valid. */
  isPulseHigh(uptimeS: number): boolean {
    return this.pulse && this.isValid(uptimeS);
  }
}
