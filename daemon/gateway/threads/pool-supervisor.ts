/** Keeps the crew at its size, and replaces it when a member has crashed or stuck. */
import { startPool, type WorkerLink } from "./worker-pool";

/** The analysis does without meanwhile, so a member that cannot start costs little. */
const RENEWAL_SPACING_MS = 60_000;

export class PoolSupervisor {
  private pool: ReturnType<typeof startPool> | null = null;
  private renewedMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly workerPath: string,
    public size: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** The desks of a new crew, if one is due. Only for when the analysis is between batches, and awaits nobody. */
  renewIfDue(): WorkerLink[] | undefined {
    const isRenewal = this.pool?.hasLostOne() && performance.now() - this.renewedMs >= RENEWAL_SPACING_MS;
    if (this.pool?.workerLinks.length === this.size && !isRenewal) return undefined;
    if (isRenewal) {
      this.renewedMs = performance.now();
      this.warn("a worker was lost, so the further workers start again");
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
