/**
 * Chooses the methods to run at an update. A method that is due may be skipped if the analysis is behind, or put off if
 * the update is urgent.
 */

/** One method's work at one instant. */
export interface Task<Work> {
  name: string;
  everyS: number;
  /** A long task reads minutes of data from every channel. */
  isLong: boolean;
  maySkip: boolean;
  work: Work;
}

export interface Pace {
  isBehind: boolean;
  /** This update may raise an alarm, which should not wait for the long tasks. */
  isUrgent: boolean;
}

/**
 * An analysis that is behind runs each method this many times less often. With a larger factor the tracker would lose
 * its modes.
 */
const BEHIND_FACTOR = 3;
/**
 * This is shorter than any long method's interval, so that none of their runs is lost while an oscillation hovers at
 * its on-delay.
 */
const MAX_PUT_OFF_S = 6;

export class Schedule<Work> {
  private putOff: Task<Work>[] = [];
  private putOffAt = 0;

  /** The tasks that earlier updates put off, if they are to run now. */
  overdue(time: number, { isUrgent }: Pace): Task<Work>[] {
    return !isUrgent || time - this.putOffAt >= MAX_PUT_OFF_S ? this.putOff.splice(0) : [];
  }

  choose(time: number, all: Task<Work>[], { isBehind, isUrgent }: Pace): { tasks: Task<Work>[]; skipped: boolean } {
    const due = all.filter(({ everyS }) => time % everyS === 0);
    const kept = due.filter(({ everyS, maySkip }) => !(isBehind && maySkip) || time % (BEHIND_FACTOR * everyS) === 0);
    const waits = ({ isLong }: Task<Work>): boolean => isUrgent && isLong;
    if (this.putOff.length === 0) this.putOffAt = time;
    this.putOff.push(...kept.filter(waits));
    return { tasks: kept.filter((task) => !waits(task)), skipped: kept.length < due.length };
  }

  clear(): void {
    this.putOff = [];
  }
}
