/** Which methods run at a step: those that are due, less what a late or an urgent step leaves. */

/** One method's work at one instant. */
export interface Task<Work> {
  name: string;
  everyS: number;
  /** It reads minutes of every channel. */
  isLong: boolean;
  maySkip: boolean;
  work: Work;
}

export interface Pace {
  isBehind: boolean;
  /** This step may raise an alarm, which should not wait for the long tasks. */
  isUrgent: boolean;
}

/** An analysis that is behind runs each method this much less often. Any less, and the tracker would lose its modes. */
const BEHIND_FACTOR = 3;
/** Less than any long method's step, so that a swing which hovers at its on-delay costs none of their runs. */
const MAX_PUT_OFF_S = 6;

export class Schedule<Work> {
  private putOff: Task<Work>[] = [];
  private putOffAt = 0;

  /** What earlier steps put off, if it is to run now. */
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
