/** What the server needs of a protocol. A session has no socket and no timer: it is told the time, and returns effects. */
import type { EventQueue } from "./event-queue";

export type Effect = { type: "send"; bytes: Buffer } | { type: "acknowledge" } | { type: "close"; reason: string };

/** One connection. `nowS` is a monotonic clock. After a `close` effect, only `end` is called. */
export interface Session {
  receive(bytes: Buffer, nowS: number): Effect[];
  /** Called when the connection opens, when events have been added, and a few times a second. */
  advance(nowS: number): Effect[];
  end(): void;
}

/** What lasts of one master from one connection to the next. */
export interface MasterState {
  openSession(nowS: number): Session;
}

export interface Protocol<Master> {
  /** `master` is undefined where the configuration lists none. */
  stateOf(queue: EventQueue, master: Master | undefined): MasterState;
  /** Beyond this, a master's new connection replaces its least recently heard. */
  connectionsForEachMaster: number;
}
