/** What the hub knows of one site. */
import { messageOf, printable } from "../../../drivers/samples/input-error";
import { isCompact } from "../../reports/mqtt/compact";
import { type Documents, readMessage, type SiteAlarm, type SiteMode, type Topic } from "./messages";

export type SiteState = "online" | "stale" | "offline";

export interface Arrival {
  /** The broker's index in the hub's list of brokers. */
  broker: number;
  isRetained: boolean;
  hostTime: number;
}

export interface SiteRecord {
  site: string;
  state: SiteState;
  /** The time of the last message, by the hub's clock. */
  lastHeard: number | null;
  /** The frame time of the site's modes. */
  time: number | null;
  version: string | null;
  encoding: string | null;
  location: { latitude: number; longitude: number } | null;
  modes: SiteMode[];
  alarms: SiteAlarm[];
  health: Documents["health"] | null;
  counters: Record<"messages" | "refusedMessages" | "duplicateEvents", number>;
  /** The reason why the last refused message was refused. */
  problem: string | null;
}

/** A site's rate limit, which is far above the rate at which it sends a backlog. A unit is a message or a kibibyte. */
const RATE = { perS: 200, burst: 4000 };
/** Only the events that were in flight when a link broke arrive twice, so a short memory finds every duplicate. */
const REMEMBERED_EVENTS = 256;
const NO_LEGEND = { channels: [], sources: [] };
const MAX_PROBLEM_LENGTH = 200;

export class SiteView {
  modes: Documents["modes"] = { v: 1, time: null, modes: [] };
  alarms: SiteAlarm[] = [];
  alarmsTime: number | null = null;
  private isOnline = true;
  private readonly onlineAt = new Map<number, boolean>();
  private lastHeard = Number.NaN;
  private meta: Documents["meta"] | null = null;
  private health: Documents["health"] | null = null;
  /** Retained topics arrive in any order, so the CBOR payloads are kept and decoded again when `meta` arrives. */
  private readonly compact = new Map<"modes" | "health", Buffer>();
  private readonly seenEvents = new Set<string>();
  private readonly counters = { messages: 0, refusedMessages: 0, duplicateEvents: 0 };
  private problem: string | null = null;
  private allowance = { units: RATE.burst, at: 0 };

  constructor(readonly name: string) {}

  /** Returns the message's event, unless it has none or is a duplicate. Never throws. */
  take(topic: Topic, payload: Buffer, { broker, isRetained, hostTime }: Arrival): Documents["events"] | null {
    this.counters.messages++;
    // After a failover, the site's previous broker still holds outdated retained messages. They are ignored.
    if (topic !== "status" && topic !== "events" && this.isOnline && this.onlineAt.get(broker) === false) return null;
    try {
      this.spend(1 + payload.length / 1024, hostTime);
      if (topic === "status") this.noteStatus(broker, readMessage(topic, payload, NO_LEGEND).state === "online");
      const event = topic === "status" ? null : this.apply(topic, payload);
      // A retained message may be of any age. Only health says when it was written.
      if (!isRetained || Number.isNaN(this.lastHeard)) this.lastHeard = hostTime;
      if (isRetained && topic === "health") this.lastHeard = Math.min(hostTime, this.health?.time ?? hostTime);
      return event;
    } catch (error) {
      this.counters.refusedMessages++;
      this.problem = printable(`${topic}: ${messageOf(error)}`.slice(0, MAX_PROBLEM_LENGTH));
      return null;
    }
  }

  /** False until a readable message has arrived under this site's name. */
  get isKnown(): boolean {
    return !Number.isNaN(this.lastHeard);
  }

  state(hostTime: number, staleS: number): SiteState {
    if (!this.isOnline) return "offline";
    return hostTime - this.lastHeard <= staleS ? "online" : "stale";
  }

  record(hostTime: number, staleS: number): SiteRecord {
    return {
      site: this.name,
      state: this.state(hostTime, staleS),
      lastHeard: this.isKnown ? Math.round(this.lastHeard) : null,
      time: this.modes.time,
      version: this.meta?.version ?? null,
      encoding: this.meta?.encoding ?? null,
      location: this.meta?.location ?? null,
      modes: this.modes.modes,
      alarms: this.alarms,
      health: this.health,
      counters: { ...this.counters },
      problem: this.problem,
    };
  }

  loseBroker(broker: number): void {
    this.onlineAt.delete(broker);
  }

  private noteStatus(broker: number, isOnline: boolean): void {
    this.onlineAt.set(broker, isOnline);
    this.isOnline = [...this.onlineAt.values()].includes(true);
  }

  private spend(units: number, hostTime: number): void {
    const left = Math.min(RATE.burst, this.allowance.units + RATE.perS * Math.max(0, hostTime - this.allowance.at));
    this.allowance = { units: left < units ? left : left - units, at: hostTime };
    if (left < units) throw new Error(`it is too large, or over ${RATE.perS} messages or KiB a second`);
  }

  private apply(topic: Exclude<Topic, "status">, payload: Buffer): Documents["events"] | null {
    const legend = this.meta ?? NO_LEGEND;
    if (topic === "events") return this.unlessSeen(readMessage(topic, payload, legend));
    if (topic === "alarms") ({ alarms: this.alarms, time: this.alarmsTime } = readMessage(topic, payload, legend));
    else if (topic === "meta") {
      this.meta = readMessage(topic, payload, legend);
      for (const [name, bytes] of [...this.compact]) this.apply(name, bytes);
    } else {
      if (topic === "modes") this.modes = readMessage(topic, payload, legend);
      else this.health = readMessage(topic, payload, legend);
      // The payload is copied, since it is a view that would keep a whole network buffer alive.
      if (isCompact(payload)) this.compact.set(topic, Buffer.from(payload));
      else this.compact.delete(topic);
    }
    return null;
  }

  /** Events are compared by time as well as by number, since a site that has lost its disk counts from 1 again. */
  private unlessSeen(event: Documents["events"]): Documents["events"] | null {
    const key = `${event.seq} ${event.time}`;
    if (this.seenEvents.has(key)) {
      this.counters.duplicateEvents++;
      return null;
    }
    this.seenEvents.add(key);
    if (this.seenEvents.size > REMEMBERED_EVENTS) this.seenEvents.delete(this.seenEvents.values().next().value ?? "");
    return event;
  }
}
