/** Runs a job again whenever it is asked to, one run at a time. All who ask during a run share the next. */
export class Repeater<Result> {
  private last: Promise<unknown> = Promise.resolve();
  private waiting: Promise<Result> | null = null;

  /** The job must not reject. */
  constructor(private readonly job: () => Promise<Result>) {}

  /** Resolves after a run that began after this call. */
  ask(): Promise<Result> {
    this.waiting ??= this.last.then(() => {
      this.waiting = null;
      return this.job();
    });
    this.last = this.waiting;
    return this.waiting;
  }

  /** Resolves after the runs that have been asked for so far. */
  async settled(): Promise<void> {
    await this.last;
  }
}
