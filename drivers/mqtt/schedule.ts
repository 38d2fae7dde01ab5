/** Decides which message is sent next, and when. It has no socket and no clock. */

import { Allowance } from "../links/allowance";
import { retryDelayMs } from "../links/back-off";
import type { Spool } from "../store/spool";

export interface Message {
  topic: string;
  payload: string | Buffer;
}

interface Backlog {
  topic: string;
  spool: Spool;
}

export interface ScheduleOptions {
  events: Backlog;
  history: Backlog;
  backlogBytesPerS: number;
  /** The budget for all MQTT bytes in both directions. Only summaries and history wait for it. */
  budgetBytesPerS?: number;
}

export type Parcel = Message & ({ lane: "state" | "summary" | "reply" } | { lane: "events" | "history"; seq: number });

/** Unused budget accumulates for this long, so that a change after a quiet period can be sent at once. */
const BUDGET_BURST_S = 600;
/** Debt is capped, so that an alarm flood cannot silence `health` for days. */
const BUDGET_MAX_DEBT_S = 3600;
const MAX_REPLIES = 16;
const MAX_HOLD_MS = 300_000;

export class Schedule {
  /** Summaries that a newer one replaced while they waited for the budget. */
  thinnedMessages = 0;
  private readonly retained = new Map<string, Parcel>();
  private readonly unsent = new Set<string>();
  private readonly unrestored = new Set<string>();
  private readonly overBudget = new Set<string>();
  private readonly restoredAtS = new Map<string, number>();
  private readonly holds = new Map<string, { refusals: number; untilS: number }>();
  private replies: Parcel[] = [];
  private readonly pace: Allowance;
  private readonly budget: Allowance | null;
  private largestSummaryBytes = 0;
  /** Events up to this sequence number were waiting when the connection was made. */
  private backlogSeq = 0;
  private lastLane: Parcel["lane"] = "state";

  constructor(private readonly options: ScheduleOptions) {
    const { backlogBytesPerS, budgetBytesPerS } = options;
    this.pace = new Allowance(backlogBytesPerS, backlogBytesPerS);
    this.budget = budgetBytesPerS ? new Allowance(budgetBytesPerS, budgetBytesPerS * BUDGET_BURST_S) : null;
  }

  retain(message: Message, lane: "state" | "summary"): void {
    if (this.overBudget.delete(message.topic)) this.thinnedMessages++;
    // A message that was held back for its size must not delay a smaller one.
    if (message.payload.length < (this.retained.get(message.topic)?.payload.length ?? 0))
      this.holds.delete(message.topic);
    this.retained.set(message.topic, { ...message, lane });
    this.unsent.add(message.topic);
  }

  /** Returns false if too many replies are waiting. */
  reply(message: Message): boolean {
    return this.replies.length < MAX_REPLIES && this.replies.push({ ...message, lane: "reply" }) > 0;
  }

  noteConnected(): void {
    this.unsent.clear();
    for (const topic of this.retained.keys()) {
      this.unsent.add(topic);
      this.unrestored.add(topic);
    }
    this.holds.clear();
    this.replies = [];
    this.backlogSeq = this.options.events.spool.lastSeq;
  }

  noteTraffic(bytes: number, nowS: number): void {
    const { budgetBytesPerS = 0 } = this.options;
    this.budget?.spend(bytes, nowS, budgetBytesPerS * BUDGET_MAX_DEBT_S + this.largestSummaryBytes);
  }

  /** Returns the parcel to send now, or the seconds to wait. Report the parcel's outcome before calling again. */
  take(nowS: number): Parcel | number {
    const parcels = this.candidates();
    const waitsS = parcels.map((parcel) => this.waitS(parcel, nowS));
    const parcel = parcels[waitsS.indexOf(0)];
    for (const other of parcels)
      if (other.lane === "summary" && this.budgetWaitS(other, nowS) > 0) this.overBudget.add(other.topic);
    if (!parcel) return Math.min(...waitsS);
    const bytes = Buffer.byteLength(parcel.topic) + Buffer.byteLength(parcel.payload);
    if (this.isPaced(parcel)) this.pace.spend(bytes, nowS);
    if (isBudgeted(parcel)) this.largestSummaryBytes = Math.max(this.largestSummaryBytes, bytes);
    if (parcel.lane === "reply") this.replies.shift();
    if (this.isOwed(parcel, nowS)) this.restoredAtS.set(parcel.topic, nowS);
    this.overBudget.delete(parcel.topic);
    this.unsent.delete(parcel.topic);
    this.unrestored.delete(parcel.topic);
    this.lastLane = parcel.lane;
    return parcel;
  }

  noteAcknowledged(parcel: Parcel): void {
    this.holds.delete(parcel.topic);
    if ("seq" in parcel) this.options[parcel.lane].spool.release(parcel.seq);
  }

  /** A refused parcel is tried again later. Meanwhile the other topics continue. */
  noteRefused({ topic, lane }: Parcel, nowS: number): void {
    if (lane === "reply") return;
    const refusals = (this.holds.get(topic)?.refusals ?? 0) + 1;
    this.holds.set(topic, { refusals, untilS: nowS + retryDelayMs(refusals, MAX_HOLD_MS) / 1000 });
    if (this.retained.has(topic)) this.unsent.add(topic);
  }

  /** Most urgent first. */
  private candidates(): Parcel[] {
    const present = [...this.unsent].flatMap((topic) => this.retained.get(topic) ?? []);
    const event = this.oldest("events");
    const others = [
      ...present.filter(({ lane }) => lane === "state"),
      ...this.replies.slice(0, 1),
      ...present.filter(({ lane }) => lane === "summary"),
    ];
    // The backlog alternates with current messages, so that on a slow link neither blocks the other.
    const yields = this.lastLane === "events" && event.some((parcel) => this.isPaced(parcel));
    return [
      ...present.filter(({ topic }) => this.unrestored.has(topic)),
      ...(yields ? [...others, ...event] : [...event, ...others]),
      ...(event.length > 0 ? [] : this.oldest("history")),
    ];
  }

  private oldest(lane: "events" | "history"): Parcel[] {
    const { topic, spool } = this.options[lane];
    return spool.next ? [{ topic, lane, ...spool.next }] : [];
  }

  private isPaced(parcel: Parcel): boolean {
    return parcel.lane === "history" || (parcel.lane === "events" && parcel.seq <= this.backlogSeq);
  }

  private waitS(parcel: Parcel, nowS: number): number {
    return Math.max(
      0,
      (this.holds.get(parcel.topic)?.untilS ?? nowS) - nowS,
      this.isPaced(parcel) ? this.pace.waitS(nowS) : 0,
      this.budgetWaitS(parcel, nowS),
    );
  }

  private budgetWaitS(parcel: Parcel, nowS: number): number {
    return this.budget && isBudgeted(parcel) && !this.isOwed(parcel, nowS) ? this.budget.waitS(nowS) : 0;
  }

  /** After a reconnection, retained topics are sent even over budget, but not every time that a bad link flaps. */
  private isOwed({ topic }: Parcel, nowS: number): boolean {
    const sinceS = nowS - (this.restoredAtS.get(topic) ?? Number.NEGATIVE_INFINITY);
    return this.unrestored.has(topic) && sinceS >= BUDGET_MAX_DEBT_S;
  }
}

function isBudgeted({ lane }: Parcel): boolean {
  return lane === "summary" || lane === "history";
}
