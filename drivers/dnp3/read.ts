/** The answer to a read, a fragment at a time: the events first, oldest first, and then the present values. */
import { type EventQueue, oldestFirst, type QueuedEvent } from "../scada/event-queue";
import type { PointKind, PointSource, PointValue } from "../scada/points";
import { type ObjectHeader, Refusal } from "./headers";
import { Group, packObjects, type ResponseObject, timeBytes, VARIATIONS } from "./objects";

export interface Database {
  points: PointSource;
  /** Whether the acknowledge point takes commands. */
  acknowledge: boolean;
  /** The variations that are sent where a master leaves the choice to us. */
  analogVariation: number;
  analogEventVariation: number;
}

export interface Filled {
  bytes: Buffer;
  events: QueuedEvent[];
  isFinal: boolean;
}

/** The variation of group 60 is one more than the class. Class 3 has no points. */
export const CLASS_KINDS: Record<number, PointKind | undefined> = { 2: "binary", 3: "analog" };
/** Level 2 masters may ask for counters and analog outputs, of which there are none. */
const EMPTY_GROUPS = [20, 21, 22, 23, 40];
const EVENT_KINDS: Record<number, PointKind | undefined> = {
  [Group.binaryEvent]: "binary",
  [Group.analogEvent]: "analog",
};
/** A fragment holds fewer events than this. */
const MAX_EVENTS_IN_A_FRAGMENT = 1024;
const MAX_STATIC_HEADERS = 32;

export class Read {
  /** The bits of the second internal indication that it calls for. */
  refusal = 0;
  private readonly wanted = new Map<PointKind, { variation: number; most: number }>();
  private readonly statics: { group: number; variation: number; indexes: number[] }[] = [];
  private wantsTime = false;
  /** Taken at one instant, once all the events have gone. */
  private values: ResponseObject[] | null = null;

  constructor(
    headers: ObjectHeader[],
    private readonly database: Database,
    private readonly queue: EventQueue,
  ) {
    for (const header of headers) this.refusal |= this.select(header);
  }

  /** Call it again only when the master has confirmed the fragment before. */
  fill(roomBytes: number): Filled {
    const waiting = this.values
      ? []
      : oldestFirst([...this.wanted].flatMap(([kind, { most }]) => this.queue.of(kind).slice(0, most)));
    const packed = packObjects(
      waiting.slice(0, MAX_EVENTS_IN_A_FRAGMENT).map((event) => this.eventObject(event)),
      roomBytes,
    );
    const events = waiting.slice(0, packed.count);
    for (const [kind, wanted] of this.wanted) wanted.most -= events.filter((event) => event.kind === kind).length;
    if (events.length < waiting.length) return { bytes: packed.bytes, events, isFinal: false };

    this.values ??= this.statics.flatMap(({ group, variation, indexes }) =>
      indexes.map((index) => ({
        group,
        variation,
        index,
        point: this.valuesOf(group)[index],
        scale: this.scaleOf(group, index),
      })),
    );
    const time = this.wantsTime
      ? Buffer.of(Group.time, 1, 0x07, 1, ...timeBytes(this.database.points.moment().time))
      : Buffer.alloc(0);
    const left = roomBytes - packed.bytes.length - time.length;
    const present = packObjects(this.values, left);
    this.values.splice(0, present.count);
    const isFinal = this.values.length === 0 && left >= 0;
    return { bytes: Buffer.concat([packed.bytes, present.bytes, ...(isFinal ? [time] : [])]), events, isFinal };
  }

  /** Returns a `Refusal`, or 0. */
  private select({ group, variation, indexes, isCount }: ObjectHeader): number {
    if (group === Group.time && variation === 1) {
      this.wantsTime = true;
      return 0;
    }
    if (EMPTY_GROUPS.includes(group)) return indexes ? Refusal.parameter : 0;
    if (group === Group.classes ? variation < 1 || variation > 4 : !VARIATIONS[group]?.concat(0).includes(variation))
      return Refusal.object;
    if (group === Group.classes && variation === 1) {
      if (indexes) return Refusal.parameter;
      for (const each of [Group.binary, Group.output, Group.analog]) this.addStatic(each, 0, null);
      return 0;
    }
    if (group !== Group.classes && !EVENT_KINDS[group]) return this.addStatic(group, variation, indexes);
    if (indexes && !isCount) return Refusal.parameter;
    const kind = group === Group.classes ? CLASS_KINDS[variation] : EVENT_KINDS[group];
    if (kind)
      this.wanted.set(kind, {
        variation: group === Group.classes ? 0 : variation,
        most: indexes?.length ?? this.queue.of(kind).length,
      });
    return 0;
  }

  private addStatic(group: number, asked: number, indexes: number[] | null): number {
    const all = [...this.valuesOf(group).keys()];
    const variation = asked || (group === Group.analog ? this.database.analogVariation : 2);
    const known = indexes?.filter((index) => index < all.length) ?? all;
    // A request that names the same points again and again must not multiply the answer without bound.
    if (this.statics.length >= MAX_STATIC_HEADERS) return Refusal.parameter;
    this.statics.push({ group, variation, indexes: [...new Set(known)] });
    return known.length < (indexes ?? all).length ? Refusal.parameter : 0;
  }

  private valuesOf(group: number): readonly PointValue[] {
    const { points, acknowledge } = this.database;
    if (group === Group.output) return [{ value: 0, quality: acknowledge ? "good" : "unknown" }];
    return points.values(group === Group.binary ? "binary" : "analog");
  }

  private scaleOf(group: number, index: number): number {
    return group === Group.analog || group === Group.analogEvent ? this.database.points.scaleOf(index) : 1;
  }

  private eventObject(event: QueuedEvent): ResponseObject {
    const [group, usual] =
      event.kind === "binary" ? [Group.binaryEvent, 2] : [Group.analogEvent, this.database.analogEventVariation];
    const variation = this.wanted.get(event.kind)?.variation || usual;
    return { group, variation, index: event.index, point: event, scale: this.scaleOf(group, event.index) };
  }
}
