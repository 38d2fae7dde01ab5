/** Keeps the worker pool at its size, and replaces it when a worker has crashed or is stuck. */
import { startPool, type WorkerLink } from "./worker-pool";

/** The analysis carries on without a lost worker, so one that cannot start need not be tried often. */
const RENEWAL_SPACING_MS = 60_000;

export class PoolSupervisor {
  private pool: ReturnType<typeof startPool> | null = null;
  private renewedMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly workerPath: string,
    public size: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** Returns the links to a new pool, if one is due. Call it only between batches, when the analysis awaits no worker. */
  renewIfDue(): WorkerLink[] | undefined {
    const isRenewal = this.pool?.hasLostOne() && performance.now() - this.renewedMs >= RENEWAL_SPACING_MS;
    if (this.pool?.workerLinks.length === this.size && !isRenewal) return undefined;
    if (isRenewal) {
      this.renewedMs = performance.now();
      this.warn("a worker was lost, so the pool's workers start again");
    }
    this.stop();
    this.pool = startPool(this.workerPath, this.size, ({ message }) => this.warn(`a worker failed: ${message}`));
    return this.pool.workerLinks;
  }

  stop(): void {
    this.pool?.stop();
    this.pool = null;
  }
}
