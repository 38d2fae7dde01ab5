/** A token bucket that may go into debt, so that an item larger than the bucket still passes at the right mean rate. */
export class Allowance {
  private balance: number;
  private atS: number | null = null;

  constructor(
    private readonly perS: number,
    private readonly burst: number,
  ) {
    this.balance = burst;
  }

  /** The time until the bucket is out of debt, or 0 if it has no debt. */
  waitS(nowS: number): number {
    this.earn(nowS);
    return Math.max(0, -this.balance / this.perS);
  }

  /** Debt beyond `maxDebt` is forgiven. */
  spend(amount: number, nowS: number, maxDebt = Number.POSITIVE_INFINITY): void {
    this.earn(nowS);
    this.balance = Math.max(-maxDebt, this.balance - amount);
  }

  private earn(nowS: number): void {
    this.balance = Math.min(this.burst, this.balance + (nowS - (this.atS ?? nowS)) * this.perS);
    this.atS = nowS;
  }
}
