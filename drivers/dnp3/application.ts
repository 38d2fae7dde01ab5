/** A DNP3 outstation's application layer: requests, confirms and unsolicited responses, as whole fragments. */
import type { EventQueue, QueuedEvent } from "../scada/event-queue";
import type { PointKind } from "../scada/points";
import { type ControlStep, control, type Selection } from "./controls";
import { type ObjectHeader, parseHeaders, Refusal } from "./headers";
import { Group } from "./objects";
import { CLASS_KINDS, type Database, Read } from "./read";

export interface ApplicationSettings extends Database {
  unsolicited: boolean;
  fragmentBytes: number;
  confirmTimeoutS: number;
  unsolicitedRetries: number;
}

/** What lasts of a master from one connection to the next. Some masters skip their start-up when they reconnect. */
export interface Association {
  queue: EventQueue;
  hasRestarted: boolean;
  /** The master has confirmed the empty response that announces a start. */
  isAnnounced: boolean;
  /** The variations of group 60 for which unsolicited responses are enabled. */
  enabledClasses: Set<number>;
  unsolicitedSequence: number;
  broadcast: "seen" | "to be confirmed" | null;
}

export type Step = Buffer | "acknowledge";

/** A fragment that waits for its confirm. */
interface Unconfirmed {
  fragment: Buffer;
  events: QueuedEvent[];
  lostCount: number;
  sentAtS: number;
}

const [FIRST, FINAL, CONFIRM, UNSOLICITED, SEQUENCE] = [0x80, 0x40, 0x20, 0x10, 0x0f];
const Code = {
  ...{ confirm: 0, read: 1, write: 2, select: 3, operate: 4, directOperate: 5, silentOperate: 6, coldRestart: 13 },
  ...{ enable: 20, disable: 21, measureDelay: 23, recordTime: 24, response: 129, unsolicited: 130 },
} as const;
const CONTROL_STEPS: Record<number, ControlStep | undefined> = { 3: "select", 4: "operate", 5: "direct", 6: "direct" };
/** These ask for no answer: the operate, the three freezes and the authentication request. */
const UNANSWERED = [Code.silentOperate, 8, 10, 12, 33];
const BROADCAST_CODES: number[] = [Code.write, Code.enable, Code.disable];
const INDICATION = { broadcast: 0x01, binary: 0x02, analog: 0x04, restart: 0x80, overflow: 0x08 };
const RESTART_INDEX = 7;
const RESPONSE_HEADER_BYTES = 4;
/** After the retries have run out, the events are offered again this much later. */
const UNSOLICITED_PAUSE_S = 30;

export function newAssociation(queue: EventQueue): Association {
  return {
    queue,
    hasRestarted: true,
    isAnnounced: false,
    enabledClasses: new Set(),
    unsolicitedSequence: 0,
    broadcast: null,
  };
}

export class Application {
  private solicited: (Unconfirmed & { read: Read | null }) | null = null;
  private unsolicited: (Unconfirmed & { retries: number }) | null = null;
  private pausedUntilS = Number.NEGATIVE_INFINITY;
  /** A read that came while unsolicited events were unconfirmed, and would have had to repeat them. */
  private deferredRead: Buffer | null = null;
  private selection: Selection | null = null;
  private last: { request: Buffer; answers: Buffer[] } | null = null;

  constructor(
    private readonly settings: ApplicationSettings,
    private readonly association: Association,
  ) {}

  take(request: Buffer, nowS: number): Step[] {
    const [header, code] = request;
    if (request.length < 2 || code >= Code.response || (header & (FIRST | FINAL)) !== (FIRST | FINAL)) return [];
    if (code === Code.confirm) return [...this.takeConfirm(header, nowS), ...this.advance(nowS)];
    // A retransmission gets the earlier answer and does nothing. Some masters repeat a read's number, so reads are new.
    if (this.last?.request.equals(request)) return this.last.answers;
    const { selection } = this;
    [this.solicited, this.deferredRead, this.selection, this.last] = [null, null, null, null];
    if (code === Code.read) {
      this.deferredRead = request;
      return this.advance(nowS);
    }
    const { objects, refusal, acts } = this.obey(request, selection, nowS);
    const answers = UNANSWERED.includes(code)
      ? []
      : [this.respond(FIRST | FINAL | (header & SEQUENCE), objects, [], refusal, null, nowS)];
    // The restart shows from the next response on, as it would after a real one.
    if (code === Code.coldRestart && refusal === 0) this.restart();
    this.last = { request, answers };
    return [...answers, ...(acts ? (["acknowledge"] as const) : []), ...this.advance(nowS)];
  }

  /** A broadcast is never answered, and never operates the control. */
  takeBroadcast(request: Buffer, needsConfirm: boolean, nowS: number): void {
    if (BROADCAST_CODES.includes(request[1])) this.obey(request, null, nowS);
    this.association.broadcast = needsConfirm ? "to be confirmed" : "seen";
  }

  advance(nowS: number): Step[] {
    const { confirmTimeoutS, unsolicitedRetries } = this.settings;
    const { unsolicited, deferredRead } = this;
    if (this.solicited && nowS - this.solicited.sentAtS >= confirmTimeoutS) this.solicited = null;
    if (unsolicited && nowS - unsolicited.sentAtS >= confirmTimeoutS) {
      const { fragment, events, retries } = unsolicited;
      const isWanted =
        events.length === 0
          ? this.indications(0).equals(fragment.subarray(2))
          : retries < unsolicitedRetries && this.enabledKinds().includes(events[0].kind);
      if (isWanted && !deferredRead) {
        Object.assign(unsolicited, { sentAtS: nowS, retries: retries + 1 });
        return [fragment];
      }
      this.unsolicited = null;
      if (events.length > 0 && retries >= unsolicitedRetries) this.pausedUntilS = nowS + UNSOLICITED_PAUSE_S;
    }
    if (deferredRead && !this.unsolicited?.events.length) {
      this.deferredRead = null;
      return [this.beginRead(deferredRead, nowS), ...this.advance(nowS)];
    }
    return this.beginUnsolicited(nowS);
  }

  private takeConfirm(header: number, nowS: number): Buffer[] {
    const waiting = header & UNSOLICITED ? this.unsolicited : this.solicited;
    if (!waiting || (waiting.fragment[0] & SEQUENCE) !== (header & SEQUENCE)) return [];
    this.association.queue.confirm(waiting.events, waiting.lostCount);
    if (waiting.fragment[2] & INDICATION.broadcast) this.association.broadcast = null;
    if (header & UNSOLICITED) {
      this.association.isAnnounced = true;
      this.unsolicited = null;
      return [];
    }
    const read = this.solicited?.read;
    this.solicited = null;
    return read ? [this.continueRead(read, (header + 1) & SEQUENCE, nowS)] : [];
  }

  private beginRead(request: Buffer, nowS: number): Buffer {
    const headers = parseHeaders(request.subarray(2), false);
    const header = FIRST | (request[0] & SEQUENCE);
    if (typeof headers === "number") return this.respond(header | FINAL, Buffer.alloc(0), [], headers, null, nowS);
    return this.continueRead(new Read(headers, this.settings, this.association.queue), header, nowS);
  }

  private continueRead(read: Read, header: number, nowS: number): Buffer {
    const { bytes, events, isFinal } = read.fill(this.settings.fragmentBytes - RESPONSE_HEADER_BYTES);
    return this.respond(header | (isFinal ? FINAL : 0), bytes, events, read.refusal, isFinal ? null : read, nowS);
  }

  private respond(
    header: number,
    objects: Buffer,
    events: QueuedEvent[],
    refusal: number,
    read: Read | null,
    nowS: number,
  ): Buffer {
    const { association } = this;
    const needsConfirm = events.length > 0 || read !== null || association.broadcast === "to be confirmed";
    const fragment = Buffer.concat([
      Buffer.of(header | (needsConfirm ? CONFIRM : 0), Code.response),
      this.indications(refusal, events),
      objects,
    ]);
    if (needsConfirm)
      this.solicited = { fragment, events, read, lostCount: association.queue.lost.count, sentAtS: nowS };
    if (association.broadcast === "seen") association.broadcast = null;
    return fragment;
  }

  private beginUnsolicited(nowS: number): Buffer[] {
    const { association, settings } = this;
    const { queue, isAnnounced } = association;
    if (!settings.unsolicited || this.unsolicited || this.solicited || nowS < this.pausedUntilS) return [];
    if (isAnnounced && !this.enabledKinds().some((kind) => queue.of(kind).length > 0)) return [];
    const classes = isAnnounced ? [...association.enabledClasses] : [];
    const headers = classes.map((variation) => ({
      group: Group.classes,
      variation,
      indexes: null,
      isCount: false,
      objects: [],
    }));
    const { bytes, events } = new Read(headers, settings, queue).fill(settings.fragmentBytes - RESPONSE_HEADER_BYTES);
    const header = FIRST | FINAL | CONFIRM | UNSOLICITED | association.unsolicitedSequence;
    association.unsolicitedSequence = (association.unsolicitedSequence + 1) & SEQUENCE;
    const fragment = Buffer.concat([Buffer.of(header, Code.unsolicited), this.indications(0, events), bytes]);
    // The empty response makes no room, so its confirm does not end an overflow.
    this.unsolicited = { fragment, events, lostCount: isAnnounced ? queue.lost.count : 0, sentAtS: nowS, retries: 0 };
    return [fragment];
  }

  private obey(
    request: Buffer,
    selection: Selection | null,
    nowS: number,
  ): { objects: Buffer; refusal: number; acts?: boolean } {
    const [[header, code], body] = [request, request.subarray(2)];
    const step = CONTROL_STEPS[code];
    if (step) {
      const own = { sequence: header & SEQUENCE, objects: body, atS: nowS };
      const { echo, refusal, isAccepted, acts } = control(step, own, selection, this.settings.acknowledge);
      if (RESPONSE_HEADER_BYTES + echo.length > this.settings.fragmentBytes)
        return { objects: Buffer.alloc(0), refusal: Refusal.parameter };
      if (step === "select" && isAccepted) this.selection = own;
      return { objects: echo, refusal, acts };
    }
    // Neither a restart nor an answer takes us any time that a master could measure.
    if ((code === Code.coldRestart || code === Code.measureDelay) && body.length === 0)
      return { objects: Buffer.of(Group.delay, 2, 0x07, 1, 0, 0), refusal: 0 };
    return { objects: Buffer.alloc(0), refusal: this.refusalOf(code, body) };
  }

  private refusalOf(code: number, body: Buffer): number {
    if (code === Code.recordTime || code === Code.coldRestart || code === Code.measureDelay)
      return body.length > 0 ? Refusal.parameter : 0;
    const isSwitch = code === Code.enable || code === Code.disable;
    if (code !== Code.write && !(isSwitch && this.settings.unsolicited)) return Refusal.function;
    const headers = parseHeaders(body, !isSwitch);
    if (typeof headers === "number") return headers;
    return headers.reduce(
      (refusal, header) => refusal | (isSwitch ? this.switchClass(header, code === Code.enable) : this.write(header)),
      0,
    );
  }

  private switchClass({ group, variation, indexes }: ObjectHeader, isEnabled: boolean): number {
    if (group !== Group.classes || variation < 2 || variation > 4) return Refusal.object;
    if (indexes) return Refusal.parameter;
    this.association.enabledClasses[isEnabled ? "add" : "delete"](variation);
    this.pausedUntilS = Number.NEGATIVE_INFINITY;
    return 0;
  }

  /** A time is accepted and not used, because ours comes from the PMUs. */
  private write({ group, indexes, objects }: ObjectHeader): number {
    if (group === Group.time) return objects.length === 1 ? 0 : Refusal.parameter;
    if (group !== Group.indications) return Refusal.object;
    if (`${indexes}` !== `${RESTART_INDEX}` || objects[0][0] & 1) return Refusal.parameter;
    this.association.hasRestarted = false;
    return 0;
  }

  /** Only DNP3's own state starts again, and the events stay. */
  private restart(): void {
    Object.assign(this.association, newAssociation(this.association.queue));
    [this.solicited, this.unsolicited, this.pausedUntilS] = [null, null, Number.NEGATIVE_INFINITY];
  }

  private enabledKinds(): PointKind[] {
    return [...this.association.enabledClasses].flatMap((variation) => CLASS_KINDS[variation] ?? []);
  }

  /** The events that are being sent do not count as waiting. */
  private indications(refusal: number, sending: QueuedEvent[] = []): Buffer {
    const { queue, hasRestarted, broadcast } = this.association;
    const waitingBit = (kind: PointKind): number =>
      queue.of(kind).length > sending.filter((event) => event.kind === kind).length ? INDICATION[kind] : 0;
    return Buffer.of(
      (broadcast ? INDICATION.broadcast : 0) |
        waitingBit("binary") |
        waitingBit("analog") |
        (hasRestarted ? INDICATION.restart : 0),
      refusal | (queue.hasOverflowed ? INDICATION.overflow : 0),
    );
  }
}
