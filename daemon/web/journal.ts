/** The site's past events, kept on disk for the page whether or not a broker has them. */
import { join } from "node:path";
import { Spool } from "../../drivers/store/spool";
import type { SiteEvent } from "../views/documents";
import { matcherOf, searchText } from "../views/event-text";

/** Some three thousand events. The oldest make room. */
const MAX_BYTES = 2e6;

export class Journal {
  private readonly spool: Spool;
  private readonly texts = new WeakMap<Buffer, string | null>();

  constructor(stateDir: string, warn: (message: string) => void) {
    this.spool = new Spool({
      folder: join(stateDir, "journal"),
      maxBytes: MAX_BYTES,
      holds: "past events",
      isRing: true,
      warn,
    });
  }

  /** By its own count, since the events' numbers start again if the daemon's other files are lost. */
  add(events: SiteEvent[]): void {
    const { lastSeq } = this.spool;
    this.spool.append(events.map((event, at) => ({ seq: lastSeq + 1 + at, payload: JSON.stringify(event) })));
  }

  /** The newest that match and are numbered below `beforeSeq`, oldest first. */
  search(query: string, limit: number, beforeSeq: number): { events: SiteEvent[]; more: boolean } {
    const matches = matcherOf(query);
    const events: SiteEvent[] = [];
    for (const { payload } of this.spool.waiting.toReversed()) {
      const text = this.textOf(payload);
      if (text === null || !matches(text)) continue;
      const event: SiteEvent = JSON.parse(payload.toString());
      if (event.seq >= beforeSeq) continue;
      if (events.length === limit) return { events: events.reverse(), more: true };
      events.push(event);
    }
    return { events: events.reverse(), more: false };
  }

  /** Null for an event that only a later release can put into words. */
  private textOf(payload: Buffer): string | null {
    if (!this.texts.has(payload)) {
      try {
        this.texts.set(payload, searchText(JSON.parse(payload.toString())));
      } catch {
        this.texts.set(payload, null);
      }
    }
    return this.texts.get(payload) ?? null;
  }
}
