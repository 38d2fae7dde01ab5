/** One master's events. They leave only when it has confirmed them, or when their own kind overflows. */
import type { PointChange, PointKind } from "./points";

export interface QueuedEvent extends PointChange {
  /** Rises with each event, whatever its kind. */
  serial: number;
}

export class EventQueue {
  /** How many events have been dropped, and how many of those the master is known to have been told of. */
  readonly lost = { count: 0, reported: 0 };
  /** Each kind has its own room, so that analogs never push an alarm out. */
  private readonly lanes: Record<PointKind, QueuedEvent[]> = { binary: [], analog: [] };
  private lastSerial = 0;

  constructor(private readonly capacity: number) {}

  get hasOverflowed(): boolean {
    return this.lost.count > this.lost.reported;
  }

  get length(): number {
    return this.lanes.binary.length + this.lanes.analog.length;
  }

  add(change: PointChange): void {
    const lane = this.lanes[change.kind];
    if (lane.push({ ...change, serial: ++this.lastSerial }) <= this.capacity) return;
    lane.shift();
    this.lost.count++;
  }

  /** Oldest first. */
  of(kind: PointKind): readonly QueuedEvent[] {
    return this.lanes[kind];
  }

  /** The events of both kinds that came after the one with this serial, oldest first. */
  after(serial: number): QueuedEvent[] {
    if (serial >= this.lastSerial) return [];
    return oldestFirst([...this.lanes.binary, ...this.lanes.analog].filter((event) => event.serial > serial));
  }

  /** `lostCount` is what `lost.count` was when the master was last told of an overflow. */
  confirm(events: readonly QueuedEvent[], lostCount = 0): void {
    const serials = new Set(events.map(({ serial }) => serial));
    for (const kind of ["binary", "analog"] as const)
      if (serials.size > 0) this.lanes[kind] = this.lanes[kind].filter(({ serial }) => !serials.has(serial));
    this.lost.reported = Math.max(this.lost.reported, lostCount);
  }

  copy(): EventQueue {
    const copy = new EventQueue(this.capacity);
    for (const event of this.after(0)) copy.add(event);
    Object.assign(copy.lost, this.lost);
    return copy;
  }
}

export function oldestFirst(events: QueuedEvent[]): QueuedEvent[] {
  return events.sort((a, b) => a.serial - b.serial);
}
