/** The site's past events, kept on disk for the page whether or not a broker has them. */
import { join } from "node:path";
import { type Entry, Spool } from "../../../drivers/store/spool";
import type { SiteEvent } from "../../page/documents/documents";
import { matcherOf, searchText } from "../../page/documents/event-text";

/** Some three thousand events. The oldest make room. */
const MAX_BYTES = 2e6;

export class Journal {
  private readonly spool: Spool;
  private readonly texts = new WeakMap<Entry, string | null>();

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
    for (const entry of this.spool.waiting.toReversed()) {
      const text = this.textOf(entry);
      if (text === null || !matches(text)) continue;
      const event: SiteEvent = JSON.parse(entry.payload.toString());
      if (event.seq >= beforeSeq) continue;
      if (events.length === limit) return { events: events.reverse(), more: true };
      events.push(event);
    }
    return { events: events.reverse(), more: false };
  }

  /** Null for an event that only a later release can put into words. */
  private textOf(entry: Entry): string | null {
    if (!this.texts.has(entry)) {
      try {
        this.texts.set(entry, searchText(JSON.parse(entry.payload.toString())));
      } catch {
        this.texts.set(entry, null);
      }
    }
    return this.texts.get(entry) ?? null;
  }
}
