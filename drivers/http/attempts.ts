/** Limits on password checks, against guessing and so that they leave the processor to the analysis. */
import { Allowance } from "../links/allowance";

/** A name is limited for each address apart, so that a stranger's guesses do not lock its owner out. */
const FAILURES = { oneName: { perS: 0.1, burst: 5 }, oneAddress: { perS: 0.5, burst: 20 } };
const ALL_CHECKS = { perS: 2, burst: 40 };
const MAX_WAITING = 8;
const MAX_REMEMBERED = 2000;

export class Attempts {
  private readonly all = new Allowance(ALL_CHECKS.perS, ALL_CHECKS.burst);
  private readonly failures = new Map<string, Allowance>();
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(private readonly nowS: () => number) {}

  /** Runs one check at a time. Returns its result, or the seconds to wait if it was not run. */
  async run(address: string, name: string, check: () => Promise<boolean>): Promise<boolean | { waitS: number }> {
    if (this.waiting >= MAX_WAITING) return { waitS: 1 };
    this.waiting++;
    const result = this.last.then(() => this.runIfAllowed(address, name, check));
    this.last = result.catch(() => {});
    return result.finally(() => this.waiting--);
  }

  private async runIfAllowed(
    address: string,
    name: string,
    check: () => Promise<boolean>,
  ): ReturnType<Attempts["run"]> {
    const limits = [
      [address, FAILURES.oneAddress],
      [`${address} ${name}`, FAILURES.oneName],
    ] as const;
    const allowances = [this.all, ...limits.flatMap(([key]) => this.failures.get(key) ?? [])];
    const waitS = Math.max(...allowances.map((allowance) => allowance.waitS(this.nowS())));
    if (waitS > 0) return { waitS: Math.ceil(waitS) };
    this.all.spend(1, this.nowS());
    if (await check()) return true;
    for (const [key, { perS, burst }] of limits) {
      // An allowance passes one more than its burst, since it may go into debt.
      const allowance = this.failures.get(key) ?? new Allowance(perS, burst - 1);
      allowance.spend(1, this.nowS());
      // The map is kept in the order of the last failures, so that the oldest is forgotten first.
      this.failures.delete(key);
      if (this.failures.size >= MAX_REMEMBERED) this.failures.delete([...this.failures.keys()][0]);
      this.failures.set(key, allowance);
    }
    return false;
  }
}
