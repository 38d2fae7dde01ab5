/** Tells masters apart by their addresses, and gives each its own queue of events. */
import { BlockList, isIP } from "node:net";
import { EventQueue } from "./event-queue";
import type { PointChange } from "./points";
import type { MasterState, Protocol } from "./session";

export interface ListedMaster {
  name: string;
  /** IP addresses, or subnets such as 192.0.2.0/24. */
  addresses: string[];
}

export interface Master {
  name: string;
  queue: EventQueue;
  state: MasterState;
  hasConnected: boolean;
}

export const MAX_MASTERS = 8;

/** Null for anything but an address or a subnet. */
export function subnetOf(text: string): [address: string, prefix: number, family: "ipv4" | "ipv6"] | null {
  const [, address = "", prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = { 4: 32, 6: 128 }[isIP(address)];
  return bits && Number(prefix ?? bits) <= bits
    ? [address, Number(prefix ?? bits), bits === 32 ? "ipv4" : "ipv6"]
    : null;
}

export class Masters<Listed extends ListedMaster> {
  /** Where none are listed, the least recently connected comes first. */
  all: Master[];
  private readonly subnets: BlockList[];
  /** Where none are listed, a master that is new starts with a copy of this. */
  private readonly unclaimed: EventQueue | null;

  constructor(
    listed: Listed[],
    private readonly protocol: Protocol<Listed>,
    capacity: number,
  ) {
    this.all = listed.map((master) => this.masterOf(master.name, new EventQueue(capacity), master));
    this.subnets = listed.map(({ addresses }) => {
      const subnets = new BlockList();
      for (const subnet of addresses.map(subnetOf)) if (subnet) subnets.addSubnet(...subnet);
      return subnets;
    });
    this.unclaimed = listed.length > 0 ? null : new EventQueue(capacity);
  }

  /** Null if that address may not connect, or if there is no room for another master. */
  at(address: string, isConnected: (master: Master) => boolean): Master | null {
    if (!this.unclaimed)
      return (
        this.all[this.subnets.findIndex((subnets) => subnets.check(address, isIP(address) === 6 ? "ipv6" : "ipv4"))] ??
        null
      );
    const known = this.all.find(({ name }) => name === address);
    // A port scan never becomes a master that has spoken, so it cannot take the place of one.
    const idle = this.all.filter((master) => !isConnected(master));
    const leaving =
      known ?? (this.all.length < MAX_MASTERS ? null : (idle.find(({ hasConnected }) => !hasConnected) ?? idle[0]));
    if (leaving === undefined) return null;
    const master = known ?? this.masterOf(address, this.unclaimed.copy(), undefined);
    this.all = [...this.all.filter((other) => other !== leaving), master];
    return master;
  }

  /** A point's first value is no event for a master that has never read the point. */
  add(change: PointChange, isFirstValue: boolean): void {
    for (const { queue, hasConnected } of this.all) if (hasConnected || !isFirstValue) queue.add(change);
    if (!isFirstValue) this.unclaimed?.add(change);
  }

  private masterOf(name: string, queue: EventQueue, listed: Listed | undefined): Master {
    return { name, queue, state: this.protocol.stateOf(queue, listed), hasConnected: false };
  }
}
