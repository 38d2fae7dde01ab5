/** Whether a site is online, from the `status` messages of all its brokers. */
import type { Order } from "../../reports/mqtt/topics";
import type { Documents } from "./messages";
import { compareOrders, type Stamp } from "./newest";

type Status = Documents["status"];

export class Presence {
  isOnline = true;
  private order: Order | undefined;
  private readonly byBroker = new Map<number, { isOnline: boolean; isLive: boolean }>();
  /** An `online` that was turned down for its order. */
  private doubted: { status: Status; broker: number } | null = null;

  /** Undefined if that broker has not said. */
  readonly isOnlineAt = (broker: number): boolean | undefined => this.byBroker.get(broker)?.isOnline;

  take(status: Status, { broker, isRetained }: Stamp): void {
    const isOnline = status.state === "online";
    if (this.isOutdated(status, isRetained, broker)) {
      if (isOnline) this.doubted = { status, broker };
      // What that broker retains of the site is outdated too.
      if (isRetained && !this.byBroker.has(broker)) this.byBroker.set(broker, { isOnline: false, isLive: false });
      return;
    }
    this.adopt(status, broker, !isRetained);
  }

  /** Called when a run has shown that it is alive, by a new list of alarms. */
  noteAlive([run]: Order): void {
    const { status, broker = 0 } = this.doubted ?? {};
    if (status?.order?.[0] === run && (!this.isOnline || this.order?.[0] !== run)) this.adopt(status, broker, true);
  }

  loseBroker(broker: number): void {
    this.byBroker.delete(broker);
  }

  private isOutdated({ state, order }: Status, isRetained: boolean, broker: number): boolean {
    if (order && this.order)
      return (compareOrders(order, this.order) || Number(state === "offline") - Number(!this.isOnline)) < 0;
    if (!isRetained || order) return false;
    return this.order !== undefined || [...this.byBroker].some(([other, { isLive }]) => isLive && other !== broker);
  }

  /** Without an order, the late will of a former connection cannot be told from a new one, so any `online` decides. */
  private adopt({ state, order }: Status, broker: number, isLive: boolean): void {
    const isOnline = state === "online";
    const isLater = order && (!this.order || compareOrders(order, this.order) !== 0);
    if (isLater) for (const other of this.byBroker.values()) other.isOnline = false;
    this.byBroker.set(broker, { isOnline, isLive });
    [this.order, this.doubted] = [order, null];
    this.isOnline = order ? isOnline : [...this.byBroker.values()].some((each) => each.isOnline);
  }
}
