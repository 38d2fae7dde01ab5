/** The site's past events, kept on disk for the page whether or not a broker has them. */
import { join } from "node:path";
import type { Disk } from "../../../drivers/store/disk";
import { RingLog } from "../../../drivers/store/ring-log";
import type { SiteEvent } from "../../page/documents/documents";
import { matcherOf, searchText } from "../../page/documents/event-text";

/** About three thousand events. The oldest are removed to make room. */
const MAX_BYTES = 2e6;

interface Found {
  /** Oldest first. */
  events: SiteEvent[];
  /** Whether older events match too. */
  more: boolean;
}

export class Journal {
  private readonly log: RingLog;

  constructor(
    private readonly disk: Disk,
    stateDir: string,
    warn: (message: string) => void,
  ) {
    this.log = new RingLog({
      disk,
      folder: join(stateDir, "journal"),
      maxBytes: MAX_BYTES,
      holds: "past events",
      warn,
    });
  }

  /** The log numbers its entries itself, since the events' numbers start again if the daemon's other files are lost. */
  add(events: SiteEvent[]): void {
    void this.log.append(events.map((event) => Buffer.from(JSON.stringify(event))));
  }

  saved(): Promise<void> {
    return this.log.synced();
  }

  /**
   * Finds the newest events that match and are numbered below `beforeSeq`. Searches run one at a time, so that many
   * requests hold no more of the journal in memory than one does, and a disk that hangs takes only one file thread.
   */
  search(query: string, limit: number, beforeSeq: number): Promise<Found> {
    return this.disk.read(() => this.find(matcherOf(query), limit, beforeSeq));
  }

  private async find(matches: (text: string) => boolean, limit: number, beforeSeq: number): Promise<Found> {
    const events: SiteEvent[] = [];
    for await (const payloads of this.log.newestFirst()) {
      for (const payload of payloads) {
        const event = eventIf(payload, (each) => each.seq < beforeSeq && matches(searchText(each)));
        if (!event) continue;
        if (events.length === limit) return { events: events.reverse(), more: true };
        events.push(event);
      }
    }
    return { events: events.reverse(), more: false };
  }
}

function eventIf(payload: Buffer, isWanted: (event: SiteEvent) => boolean): SiteEvent | null {
  try {
    const event: SiteEvent = JSON.parse(payload.toString());
    return isWanted(event) ? event : null;
  } catch {
    // The event is of a type that only a later release can put into words.
    return null;
  }
}
