/** What the hub knows of one site. */
import { messageOf, printable } from "../../../drivers/samples/input-error";
import { isCompact } from "../../reports/mqtt/compact";
import { type Documents, readMessage, type SiteAlarm, type SiteMode, type Topic } from "./messages";
import { compareOrders, Newest, type Stamp } from "./newest";
import { Presence } from "./presence";

export type SiteState = "online" | "stale" | "offline";

export interface Arrival extends Pick<Stamp, "broker" | "isRetained"> {
  hostTime: number;
}

export interface Currency {
  /** No stream of the site gives usable data. */
  isBlind: boolean;
  /** How old the site's figures are, or null while they are current. */
  ageS: number | null;
}

export interface SiteRecord extends Currency {
  site: string;
  state: SiteState;
  /** Null for a gateway of the first release, which does not say. */
  acceptsCommands: boolean | null;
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
  /** The site's own list of standing problems, and what the hub lacks of it. */
  problems: string[];
}

/** A site's rate limit, which is far above the rate at which it sends a backlog. A unit is a message or a kibibyte. */
const RATE = { perS: 200, burst: 4000 };
/** Only the events that were in flight when a link broke arrive twice, so a short memory finds every duplicate. */
const REMEMBERED_EVENTS = 256;
const MAX_BELIEVED_AGE_S = 366 * 86_400;
const NO_LEGEND = { channels: [], sources: [] };
const MAX_PROBLEM_LENGTH = 200;
/** The hub has asked the broker again by this time. */
const ALARMS_OVERDUE_S = 30;
const NO_ALARMS_LIST =
  "hub: no list of alarms has come from this site, so it may have some. Check the broker's access rules and size limits.";

export class SiteView {
  modes: Documents["modes"] = { v: 1, time: null, modes: [] };
  alarms: SiteAlarm[] = [];
  alarmsTime: number | null = null;
  private readonly presence = new Presence();
  private readonly newest = { meta: new Newest(), modes: new Newest(), alarms: new Newest(), health: new Newest() };
  /** By the hub's clock. */
  private readonly heard = { first: Number.NaN, live: Number.NEGATIVE_INFINITY, retained: Number.NEGATIVE_INFINITY };
  private alarmsHeard = 0;
  private meta: Documents["meta"] | null = null;
  private health: Documents["health"] | null = null;
  /** Retained topics arrive in any order, so the CBOR payloads are kept and decoded again when `meta` arrives. */
  private readonly compact = new Map<"modes" | "health", Buffer>();
  /** Each broker's list, where it has no order. It comes before the `status` that tells which broker the site uses. */
  private readonly retainedAlarms = new Map<number, Buffer>();
  private readonly seenEvents = new Set<string>();
  private readonly counters = { messages: 0, refusedMessages: 0, duplicateEvents: 0 };
  private problem: string | null = null;
  private allowance = { units: RATE.burst, at: 0 };

  constructor(readonly name: string) {}

  /** Returns the message's event, unless it has none or is a duplicate. Never throws. */
  take(topic: Topic, payload: Buffer, arrival: Arrival): Documents["events"] | null {
    const { isRetained, hostTime } = arrival;
    this.counters.messages++;
    try {
      this.spend(1 + payload.length / 1024, hostTime);
      const event = topic === "events" ? this.unlessSeen(readMessage(topic, payload, NO_LEGEND)) : null;
      if (topic === "status") this.takeStatus(payload, arrival);
      else if (topic !== "events") this.takeIfNewer(topic, payload, arrival);
      if (topic === "alarms") this.alarmsHeard = hostTime;
      if (!this.isKnown) this.heard.first = hostTime;
      if (isRetained) this.heard.retained = hostTime;
      else this.heard.live = hostTime;
      return event;
    } catch (error) {
      this.counters.refusedMessages++;
      this.problem = printable(`${topic}: ${messageOf(error)}`.slice(0, MAX_PROBLEM_LENGTH));
      return null;
    }
  }

  /** False until a readable message has arrived under this site's name. */
  get isKnown(): boolean {
    return !Number.isNaN(this.heard.first);
  }

  state(hostTime: number, staleS: number): SiteState {
    if (!this.presence.isOnline) return "offline";
    return hostTime - this.lastHeard <= staleS ? "online" : "stale";
  }

  currency(hostTime: number, staleS: number): Currency {
    const lost = this.alarms.filter(({ reasons, clearedAt }) => clearedAt === null && reasons.includes("lost-data"));
    const isBlind = lost.length >= Math.max(1, this.meta?.sources.length ?? 0);
    const silentS = this.state(hostTime, staleS) === "online" ? null : hostTime - this.lastHeard || 0;
    if (!isBlind) return { isBlind, ageS: silentS && Math.round(silentS) };
    // The frames' time stops with the data, and may not be the hub's. Then the last list of alarms tells the least age.
    const byFrames = hostTime - Math.max(...lost.map(({ raisedAt }) => raisedAt));
    const blindS = byFrames > 0 && byFrames < MAX_BELIEVED_AGE_S ? byFrames : hostTime - this.alarmsHeard;
    return { isBlind, ageS: Math.round(Math.max(blindS, silentS ?? 0)) };
  }

  record(hostTime: number, staleS: number): SiteRecord {
    return {
      site: this.name,
      state: this.state(hostTime, staleS),
      ...this.currency(hostTime, staleS),
      acceptsCommands: this.meta?.acceptsCommands ?? null,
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
      problems: [
        ...(this.newest.alarms.isKnown || hostTime - this.heard.first < ALARMS_OVERDUE_S ? [] : [NO_ALARMS_LIST]),
        ...(this.health?.problems ?? []),
      ],
    };
  }

  loseBroker(broker: number): void {
    this.presence.loseBroker(broker);
    for (const topic of Object.values(this.newest)) topic.loseBroker(broker);
  }

  /**
   * A retained message may be of any age, so it counts by the times in it. Either the gateway's clock or the frames' may
   * be wrong, and the later of the two is taken.
   */
  private get lastHeard(): number {
    const { health, heard } = this;
    if (!health) return Math.max(heard.first, heard.live);
    const times = [health.time, health.analysis.time, this.modes.time, this.alarmsTime].map(Number);
    return Math.max(heard.live, Math.min(heard.retained, Math.max(...times.filter(Number.isFinite))));
  }

  private spend(units: number, hostTime: number): void {
    const left = Math.min(RATE.burst, this.allowance.units + RATE.perS * Math.max(0, hostTime - this.allowance.at));
    this.allowance = { units: left < units ? left : left - units, at: hostTime };
    if (left < units) throw new Error(`it is too large, or over ${RATE.perS} messages or KiB a second`);
  }

  private takeStatus(payload: Buffer, arrival: Arrival): void {
    this.presence.take(readMessage("status", payload, NO_LEGEND), arrival);
    for (const [broker, bytes] of [...this.retainedAlarms])
      if (this.presence.isOnlineAt(broker)) this.takeIfNewer("alarms", bytes, { broker, isRetained: true });
  }

  private takeIfNewer(topic: keyof SiteView["newest"], payload: Buffer, { broker, isRetained }: Stamp): void {
    const { presence } = this;
    const legend = this.meta ?? NO_LEGEND;
    const document = readMessage(topic, payload, legend);
    const order = "order" in document ? document.order : undefined;
    if (topic === "alarms" && !isRetained) this.retainedAlarms.clear();
    else if (topic === "alarms" && !order) this.retainedAlarms.set(broker, Buffer.from(payload));
    // After a failover, the site's previous broker still holds outdated retained messages.
    if (isRetained && !order && presence.isOnline && presence.isOnlineAt(broker) === false) return;
    const [time, before] = ["time" in document ? document.time : undefined, this.newest[topic].order];
    if (!this.newest[topic].accepts({ broker, isRetained, order, time }, presence.isOnlineAt)) return;
    if (order && !isRetained && (!before || compareOrders(order, before) !== 0)) presence.noteAlive(order);

    if ("alarms" in document) ({ alarms: this.alarms, time: this.alarmsTime } = document);
    else if ("channels" in document) {
      this.meta = document;
      for (const [name, bytes] of this.compact) this.hold(readMessage(name, bytes, document));
    } else this.hold(document);
    if (topic !== "modes" && topic !== "health") return;
    // The payload is copied, since it is a view that would keep a whole network buffer alive.
    if (isCompact(payload)) this.compact.set(topic, Buffer.from(payload));
    else this.compact.delete(topic);
  }

  private hold(document: Documents["modes" | "health"]): void {
    if ("modes" in document) this.modes = document;
    else this.health = document;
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
