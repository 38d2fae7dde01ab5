/** Decides whether a message on one of a site's retained topics is newer than the one that the hub holds. */
import type { Order } from "../../reports/mqtt/topics";

export interface Stamp {
  /** The broker's index in the hub's list of brokers. */
  broker: number;
  isRetained: boolean;
  order?: Order;
  /** The message's own time, if it has one. */
  time?: number | null;
}

export function compareOrders([run, count]: Order, [otherRun, otherCount]: Order): number {
  return run - otherRun || count - otherCount;
}

export class Newest {
  private held: Stamp | null = null;
  /** The held message came live, through a broker that has been connected ever since. */
  private isFresh = false;
  /** The last live message that was turned down for its order. */
  private doubted: Order | null = null;

  get isKnown(): boolean {
    return this.held !== null;
  }

  get order(): Order | undefined {
    return this.held?.order;
  }

  /** `isOnlineAt` says where the site is known to be connected. If the message is accepted, it becomes the held one. */
  accepts(stamp: Stamp, isOnlineAt: (broker: number) => boolean | undefined): boolean {
    if (this.held && !this.isNewer(stamp, this.held, isOnlineAt)) {
      if (!stamp.isRetained) this.doubted = stamp.order ?? null;
      return false;
    }
    [this.held, this.isFresh, this.doubted] = [stamp, !stamp.isRetained, null];
    return true;
  }

  loseBroker(broker: number): void {
    if (this.held?.broker === broker) this.isFresh = false;
  }

  private isNewer(stamp: Stamp, held: Stamp, isOnlineAt: (broker: number) => boolean | undefined): boolean {
    const { order, time, broker } = stamp;
    if (order && held.order) {
      // A gateway that has lost both its disk and its clock counts from a lower run. Its count goes on rising, whereas
      // an old message, which a bridge may pass on as if it were live, only repeats.
      const isAlive = !stamp.isRetained && order[0] === this.doubted?.[0] && order[1] > this.doubted[1];
      return isAlive || compareOrders(order, held.order) >= 0;
    }
    if (!stamp.isRetained) return true;
    // A message without an order is from before the gateway's upgrade.
    if (order || held.order) return Boolean(order);
    if (this.isFresh && isOnlineAt(held.broker) !== false) return false;
    if (isOnlineAt(broker) && isOnlineAt(held.broker) === false) return true;
    if (time === held.time) return broker === held.broker || !time;
    return (time ?? Number.NEGATIVE_INFINITY) > (held.time ?? Number.NEGATIVE_INFINITY);
  }
}
