/** What the controlled station answers to each request, and in which order its ASDUs go out. It knows nothing of frames. */
import type { EventQueue, QueuedEvent } from "../scada/event-queue";
import type { PointKind, PointSource } from "../scada/points";
import {
  ADDRESS_BYTES,
  Cause,
  elementOf,
  encodeAsdu,
  GLOBAL_ADDRESS,
  HEADER_BYTES,
  type InformationObject,
  NEGATIVE,
  OBJECTS,
  objectsInAsdu,
  TEST,
  Type,
} from "./asdu";
import { encodeTimeTag, isTimeTagNear, TIME_TAG_BYTES, type Zone } from "./time-tag";

interface StationSettings {
  commonAddress: number;
  zone: Zone;
  acknowledge: boolean;
  requireSelect: boolean;
  refuseClockSync: boolean;
}

export interface Station extends StationSettings {
  points: PointSource;
  /** The host's clock, by which a timed command is judged. */
  hostTime(): number;
}

export interface Outgoing {
  asdu: Buffer;
  /** Called when the master has acknowledged it. */
  onAcknowledged?(): void;
}

/** What lasts of a redundancy group from one connection to the next. */
export interface Group {
  queue: EventQueue;
  hasHeardOfStart: boolean;
}

export type Outcome = "done" | "acknowledge" | { fault: string };

const ELEMENT_BYTES: Record<number, number | undefined> = {
  [Type.singleCommand]: 1,
  [Type.timedSingleCommand]: 1 + TIME_TAG_BYTES,
  [Type.interrogation]: 1,
  [Type.read]: 0,
  [Type.clockSync]: TIME_TAG_BYTES,
  [Type.test]: 2,
  [Type.timedTest]: 2 + TIME_TAG_BYTES,
};
const STATION_INTERROGATION = 20;
const COMMAND = { on: 0x01, select: 0x80, selectedForS: 10, maxAgeS: 30 };
const MAX_WAITING_REPLIES = 100;
const UNTIMED = { binary: Type.singlePoint, analog: Type.float };
const TIMED = { binary: Type.timedSinglePoint, analog: Type.timedFloat };

/** One started connection's dealings with its master. */
export class Procedures {
  private readonly replies: Buffer[] = [];
  /** Present values are read only once every older event has been sent, so that an old value never follows a new one. */
  private readonly afterEvents: (() => Buffer)[] = [];
  private isInterrogating = false;
  private selection: { command: number; atS: number } | null = null;
  private readonly sent: { start: boolean; serial: number; lostCount: number };

  constructor(
    private readonly station: Station,
    private readonly group: Group,
  ) {
    this.sent = { start: group.hasHeardOfStart, serial: 0, lostCount: group.queue.lost.reported };
  }

  next(): Outgoing | null {
    if (!this.sent.start) {
      this.sent.start = true;
      const asdu = this.asduOf(Type.initialised, Cause.initialised, 0, [{ address: 0, element: Buffer.of(0) }]);
      return { asdu, onAcknowledged: () => Object.assign(this.group, { hasHeardOfStart: true }) };
    }
    const reply = this.replies.shift();
    if (reply) return { asdu: reply };
    const news = this.nextOverflow() ?? this.nextEvents();
    if (news) return news;
    const read = this.afterEvents.shift();
    return read ? { asdu: read() } : null;
  }

  take(request: Buffer, nowS: number): Outcome {
    if (request.length < HEADER_BYTES + ADDRESS_BYTES) return { fault: "an ASDU is too short" };
    if (this.replies.length + this.afterEvents.length > MAX_WAITING_REPLIES)
      return { fault: "it asks faster than it acknowledges the answers" };
    const [type, count, causeByte] = request;
    const [cause, commonAddress, address] = [
      causeByte & ~TEST,
      request.readUInt16LE(4),
      request.readUIntLE(HEADER_BYTES, ADDRESS_BYTES),
    ];
    const elementBytes = ELEMENT_BYTES[type];
    if (elementBytes === undefined) return this.reply(request, Cause.unknownType | NEGATIVE);
    if ((count & 0x7f) !== 1 || request.length !== HEADER_BYTES + ADDRESS_BYTES + elementBytes)
      return { fault: `an ASDU of type ${type} has the wrong length or count` };
    const isCommand = type === Type.singleCommand || type === Type.timedSingleCommand;
    const mayDeactivate = isCommand || type === Type.interrogation;
    if (
      cause !== (type === Type.read ? Cause.requested : Cause.activation) &&
      !(mayDeactivate && cause === Cause.deactivation)
    )
      return this.reply(request, Cause.unknownCause | NEGATIVE);
    const isGlobal = commonAddress === GLOBAL_ADDRESS && (type === Type.interrogation || type === Type.clockSync);
    if (isGlobal) request.writeUInt16LE(this.station.commonAddress, 4);
    else if (commonAddress !== this.station.commonAddress)
      return this.reply(request, Cause.unknownCommonAddress | NEGATIVE);
    if (type === Type.read) return this.read(request, address);
    if (address !== (isCommand ? OBJECTS.acknowledge : 0)) return this.reply(request, Cause.unknownObject | NEGATIVE);
    const element = request.subarray(HEADER_BYTES + ADDRESS_BYTES);
    if (isCommand) return this.command(request, cause, element, nowS);
    if (type === Type.interrogation) return this.interrogate(request, cause, element[0]);
    if (type === Type.clockSync && this.station.refuseClockSync)
      return this.reply(request, Cause.confirmation | NEGATIVE);
    // The answer to a clock synchronisation has our own time, and no clock is set.
    if (type === Type.clockSync) element.set(encodeTimeTag(this.station.points.moment(), this.station.zone));
    return this.reply(request, Cause.confirmation);
  }

  private reply(request: Buffer, cause: number): "done" {
    this.replies.push(mirrored(request, cause));
    return "done";
  }

  private interrogate(request: Buffer, cause: number, qualifier: number): Outcome {
    // An interrogation takes a few frames, so there is nothing worth stopping.
    if (cause === Cause.deactivation) return this.reply(request, Cause.deactivated | NEGATIVE);
    if (qualifier !== STATION_INTERROGATION || this.isInterrogating)
      return this.reply(request, Cause.confirmation | NEGATIVE);
    this.isInterrogating = true;
    for (const kind of ["binary", "analog"] as const) {
      const addresses = this.addressesOf(kind);
      const most = objectsInAsdu(kind === "binary" ? 1 : 5);
      for (let first = 0; first < addresses.length; first += most)
        this.afterEvents.push(() =>
          this.present(kind, addresses.slice(first, first + most), Cause.interrogated, request),
        );
    }
    this.afterEvents.push(() => {
      this.isInterrogating = false;
      return mirrored(request, Cause.termination);
    });
    return this.reply(request, Cause.confirmation);
  }

  private read(request: Buffer, address: number): Outcome {
    const kind = (["binary", "analog"] as const).find((each) => this.addressesOf(each).includes(address));
    if (!kind) return this.reply(request, Cause.unknownObject | NEGATIVE);
    this.afterEvents.push(() => this.present(kind, [address], Cause.requested, request));
    return "done";
  }

  private command(request: Buffer, cause: number, element: Buffer, nowS: number): Outcome {
    const { station, selection } = this;
    const [command] = element;
    const isSelected = selection !== null && nowS - selection.atS <= COMMAND.selectedForS;
    this.selection = null;
    if (cause === Cause.deactivation) return this.reply(request, Cause.deactivated | (isSelected ? 0 : NEGATIVE));
    const isFresh =
      element.length === 1 || isTimeTagNear(element.subarray(1), station.hostTime(), COMMAND.maxAgeS, station.zone);
    const isAllowed =
      command & COMMAND.select ||
      !station.requireSelect ||
      (isSelected && selection.command === (command | COMMAND.select));
    if (!station.acknowledge || !isFresh || !(command & COMMAND.on) || !isAllowed)
      return this.reply(request, Cause.confirmation | NEGATIVE);
    this.reply(request, Cause.confirmation);
    if (command & COMMAND.select) {
      this.selection = { command, atS: nowS };
      return "done";
    }
    this.reply(request, Cause.termination);
    // A command that is marked as a test must not act on the process.
    return request[2] & TEST ? "done" : "acknowledge";
  }

  private addressesOf(kind: PointKind): number[] {
    const addresses = this.station.points.values(kind).map((_, index) => OBJECTS[kind] + index);
    return kind === "binary" ? [...addresses, OBJECTS.eventsLost] : addresses;
  }

  private present(kind: PointKind, addresses: number[], cause: number, request: Buffer): Buffer {
    const values = this.station.points.values(kind);
    // The point for lost events is a pulse, so it reads off.
    const objects = addresses.map((address) => ({
      address,
      element: elementOf(kind, values[address - OBJECTS[kind]] ?? { value: 0, quality: "good" }),
    }));
    return this.asduOf(UNTIMED[kind], cause | (request[2] & TEST), request[3], objects);
  }

  private nextOverflow(): Outgoing | null {
    const { queue } = this.group;
    const { count } = queue.lost;
    if (count <= this.sent.lostCount) return null;
    this.sent.lostCount = count;
    const tag = encodeTimeTag(this.station.points.moment(), this.station.zone);
    const pulse = [1, 0].map((value) => ({ address: OBJECTS.eventsLost, element: Buffer.of(value, ...tag) }));
    return {
      asdu: this.asduOf(Type.timedSinglePoint, Cause.spontaneous, 0, pulse),
      onAcknowledged: () => queue.confirm([], count),
    };
  }

  private nextEvents(): Outgoing | null {
    const { queue } = this.group;
    const waiting = queue.after(this.sent.serial);
    if (waiting.length === 0) return null;
    const [{ kind }] = waiting;
    const objectOf = (event: QueuedEvent): InformationObject => ({
      address: OBJECTS[kind] + event.index,
      element: Buffer.concat([elementOf(kind, event), encodeTimeTag(event, this.station.zone)]),
    });
    const run = waiting.slice(0, objectsInAsdu(objectOf(waiting[0]).element.length));
    const firstOther = run.findIndex((event) => event.kind !== kind);
    const events = firstOther < 0 ? run : run.slice(0, firstOther);
    this.sent.serial = events[events.length - 1].serial;
    return {
      asdu: this.asduOf(TIMED[kind], Cause.spontaneous, 0, events.map(objectOf)),
      onAcknowledged: () => queue.confirm(events),
    };
  }

  private asduOf(type: number, cause: number, originator: number, objects: InformationObject[]): Buffer {
    return encodeAsdu({ type, cause, originator, commonAddress: this.station.commonAddress }, objects);
  }
}

function mirrored(request: Buffer, cause: number): Buffer {
  const reply = Buffer.from(request);
  reply[2] = cause | (request[2] & TEST);
  return reply;
}
