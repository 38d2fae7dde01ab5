/** An IEC 60870-5-104 controlled station's connections: starting and stopping, numbering, windows and time-outs. */
import type { ListedMaster } from "../scada/masters";
import type { Effect, Protocol, Session } from "../scada/session";
import { encodeFrame, type Frame, Framer, SEQUENCE_MODULUS, U } from "./apci";
import { type Group, type Outgoing, Procedures, type Station } from "./procedures";

export interface LinkSettings {
  /** We pause with this many I frames unacknowledged. */
  k: number;
  /** We acknowledge after this many. */
  w: number;
  /** We close if a frame stays unanswered for this long. */
  t1S: number;
  /** We acknowledge within this time. */
  t2S: number;
  /** We test the link after this much silence. */
  t3S: number;
}

/** Of a group's connections, only the one that was last started carries data. */
interface RedundancyGroup extends Group {
  started: Connection | null;
}

const CONNECTIONS_IN_A_GROUP = 4;

export function iec104Protocol(station: Station & LinkSettings): Protocol<ListedMaster> {
  return {
    connectionsForEachMaster: CONNECTIONS_IN_A_GROUP,
    stateOf(queue) {
      const group: RedundancyGroup = { queue, hasHeardOfStart: false, started: null };
      return { openSession: (nowS) => new Connection(station, group, nowS) };
    },
  };
}

class Connection implements Session {
  private readonly framer = new Framer();
  /** It lasts while this connection is its group's started one. */
  private procedures: Procedures | null = null;
  private owesStopConfirmation = false;
  private sendNumber = 0;
  private receiveNumber = 0;
  /** Our I frames that the master has not acknowledged, oldest first. */
  private readonly unacknowledged: (Outgoing & { sentAtS: number })[] = [];
  /** The master's I frames that we have not acknowledged. */
  private owed: { count: number; sinceS: number } | null = null;
  private testSentAtS: number | null = null;

  constructor(
    private readonly station: Station & LinkSettings,
    private readonly group: RedundancyGroup,
    private heardAtS: number,
  ) {}

  receive(bytes: Buffer, nowS: number): Effect[] {
    const effects: Effect[] = [];
    for (const frame of this.framer.push(bytes)) {
      this.heardAtS = nowS;
      const fault = typeof frame === "string" ? frame : this.take(frame, nowS, effects);
      if (fault) return [...effects, { type: "close", reason: fault }];
      effects.push(...this.due(nowS));
    }
    return effects;
  }

  advance(nowS: number): Effect[] {
    const { t1S, t3S } = this.station;
    const oldestS = Math.min(this.unacknowledged[0]?.sentAtS ?? nowS, this.testSentAtS ?? nowS);
    if (nowS - oldestS >= t1S) return [{ type: "close", reason: `it has not answered within t1, which is ${t1S} s` }];
    if (this.testSentAtS !== null || nowS - this.heardAtS < t3S) return this.due(nowS);
    this.testSentAtS = nowS;
    return [sending({ format: "U", code: U.testAct }), ...this.due(nowS)];
  }

  end(): void {
    this.procedures = null;
    if (this.group.started === this) this.group.started = null;
  }

  /** Returns the fault, if the frame breaks the procedures. */
  private take(frame: Frame, nowS: number, effects: Effect[]): string | null {
    if (frame.format === "U") {
      effects.push(...this.control(frame.code));
      return null;
    }
    // A connection that is stopping, or has been taken over, may still acknowledge what it was sent.
    if (!this.procedures && (frame.format === "I" || this.unacknowledged.length === 0))
      return "it sent a numbered frame while stopped";
    const stillOpen = (this.sendNumber - frame.receiveNumber + SEQUENCE_MODULUS) % SEQUENCE_MODULUS;
    if (stillOpen > this.unacknowledged.length) return "it acknowledged a frame that was never sent";
    for (const { onAcknowledged } of this.unacknowledged.splice(0, this.unacknowledged.length - stillOpen))
      onAcknowledged?.();
    if (frame.format === "S" || !this.procedures) return null;
    if (frame.sendNumber !== this.receiveNumber)
      return `it sent frame ${frame.sendNumber} in place of ${this.receiveNumber}`;
    this.receiveNumber = (this.receiveNumber + 1) % SEQUENCE_MODULUS;
    this.owed = { count: (this.owed?.count ?? 0) + 1, sinceS: this.owed?.sinceS ?? nowS };
    const outcome = this.procedures.take(frame.asdu, nowS);
    if (outcome === "acknowledge") effects.push({ type: "acknowledge" });
    return typeof outcome === "string" ? null : outcome.fault;
  }

  private control(code: number): Effect[] {
    if (code === U.testCon) this.testSentAtS = null;
    if (code === U.testAct) return [sending({ format: "U", code: U.testCon })];
    if (code === U.stopAct) {
      this.end();
      this.owesStopConfirmation = true;
    }
    if (code !== U.startAct) return [];
    if (this.group.started !== this) {
      // What the other connection has not had acknowledged is still in the queue, and is sent again from there.
      this.group.started?.end();
      this.group.started = this;
      this.procedures = new Procedures(this.station, this.group);
    }
    this.owesStopConfirmation = false;
    return [sending({ format: "U", code: U.startCon })];
  }

  private due(nowS: number): Effect[] {
    const { k, w, t2S } = this.station;
    const { receiveNumber } = this;
    const effects: Effect[] = [];
    while (this.unacknowledged.length < k) {
      const outgoing = this.procedures?.next();
      if (!outgoing) break;
      effects.push(sending({ format: "I", sendNumber: this.sendNumber, receiveNumber, asdu: outgoing.asdu }));
      this.sendNumber = (this.sendNumber + 1) % SEQUENCE_MODULUS;
      this.unacknowledged.push({ ...outgoing, sentAtS: nowS });
      this.owed = null;
    }
    if (this.owed && (this.owed.count >= w || nowS - this.owed.sinceS >= t2S || this.owesStopConfirmation)) {
      effects.push(sending({ format: "S", receiveNumber }));
      this.owed = null;
    }
    if (this.owesStopConfirmation && this.unacknowledged.length === 0) {
      effects.push(sending({ format: "U", code: U.stopCon }));
      this.owesStopConfirmation = false;
    }
    return effects;
  }
}

function sending(frame: Frame): Effect {
  return { type: "send", bytes: encodeFrame(frame) };
}
