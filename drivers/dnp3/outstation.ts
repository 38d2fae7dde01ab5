/** A DNP3 outstation's connection: the link procedures, and the way down from the application layer and back. */
import type { ListedMaster } from "../scada/masters";
import type { Effect, Protocol, Session } from "../scada/session";
import { Application, type ApplicationSettings, newAssociation, type Step } from "./application";
import { encodeLinkFrame, type LinkFrame, LinkFramer } from "./link";
import { Transport } from "./transport";

export interface OutstationSettings extends ApplicationSettings {
  address: number;
  masterAddress: number;
}

const [FROM_MASTER, PRIMARY, COUNT_BIT, COUNT_VALID, FUNCTION] = [0x80, 0x40, 0x20, 0x10, 0x0f];
const Request = { reset: 0, test: 2, confirmedData: 3, data: 4, status: 9 } as const;
const Reply = { acknowledged: 0x00, status: 0x0b } as const;
const BROADCAST = { first: 0xfffd, needingConfirm: 0xfffe };
/** After this much silence we ask for the link's status, and close if that brings nothing either. */
const KEEP_ALIVE = { afterS: 60, answerS: 30 };

export function dnp3Protocol(settings: OutstationSettings): Protocol<ListedMaster & { masterAddress?: number }> {
  return {
    // A master that reconnects has given its old connection up, though we may not have noticed yet.
    connectionsForEachMaster: 1,
    stateOf(queue, master) {
      const [association, masterAddress] = [newAssociation(queue), master?.masterAddress ?? settings.masterAddress];
      return {
        openSession: (nowS) =>
          new Connection(settings.address, masterAddress, new Application(settings, association), nowS),
      };
    },
  };
}

class Connection implements Session {
  private readonly framer = new LinkFramer();
  private readonly transport = new Transport();
  /** The frame count bit that the next confirmed frame must have. Null until the master has reset the link. */
  private expectedCount: number | null = null;
  private hasAskedForStatus = false;

  constructor(
    private readonly address: number,
    private readonly masterAddress: number,
    private readonly application: Application,
    private heardAtS: number,
  ) {}

  receive(bytes: Buffer, nowS: number): Effect[] {
    return [...this.framer.push(bytes)].flatMap((frame) => this.take(frame, nowS));
  }

  advance(nowS: number): Effect[] {
    const silentS = nowS - this.heardAtS;
    if (silentS >= KEEP_ALIVE.afterS + KEEP_ALIVE.answerS)
      return [
        {
          type: "close",
          reason: `nothing has come from link address ${this.masterAddress} to ${this.address} for ${Math.floor(silentS)} s`,
        },
      ];
    const asks = silentS >= KEEP_ALIVE.afterS && !this.hasAskedForStatus;
    this.hasAskedForStatus ||= asks;
    return [
      ...(asks ? [this.sending(PRIMARY | Request.status)] : []),
      ...this.effectsOf(this.application.advance(nowS)),
    ];
  }

  end(): void {}

  private take({ control, destination, source, data }: LinkFrame, nowS: number): Effect[] {
    const isBroadcast = destination >= BROADCAST.first;
    if (!(control & FROM_MASTER) || source !== this.masterAddress || (destination !== this.address && !isBroadcast))
      return [];
    [this.heardAtS, this.hasAskedForStatus] = [nowS, false];
    if (!(control & PRIMARY)) return [];
    const [reply, isNewData] = this.linkReplyTo(control);
    const fragment = isNewData ? this.transport.join(data) : null;
    if (isBroadcast) {
      if (fragment) this.application.takeBroadcast(fragment, destination === BROADCAST.needingConfirm, nowS);
      return [];
    }
    return [
      ...(reply === null ? [] : [this.sending(reply)]),
      ...this.effectsOf(fragment ? this.application.take(fragment, nowS) : []),
    ];
  }

  private linkReplyTo(control: number): [reply: number | null, isNewData: boolean] {
    const code = control & FUNCTION;
    if (code === Request.data) return [null, true];
    if (code === Request.status) return [Reply.status, false];
    if (code === Request.reset) {
      this.expectedCount = COUNT_BIT;
      return [Reply.acknowledged, false];
    }
    // A refusal is optional. Without an answer the master times out and resets the link.
    if (code !== Request.test && code !== Request.confirmedData) return [null, false];
    if (this.expectedCount === null || !(control & COUNT_VALID)) return [null, false];
    // A frame with the wrong count bit is a repeat of one whose acknowledgement was lost.
    const isNew = (control & COUNT_BIT) === this.expectedCount;
    if (isNew) this.expectedCount ^= COUNT_BIT;
    return [Reply.acknowledged, isNew && code === Request.confirmedData];
  }

  /** We never ask for a link confirm, since one that outlives its connection would block everything. */
  private effectsOf(steps: Step[]): Effect[] {
    return steps.flatMap((step) =>
      step === "acknowledge"
        ? { type: "acknowledge" }
        : this.transport.split(step).map((segment) => this.sending(PRIMARY | Request.data, segment)),
    );
  }

  private sending(control: number, data: Buffer = Buffer.alloc(0)): Effect {
    return {
      type: "send",
      bytes: encodeLinkFrame({ control, destination: this.masterAddress, source: this.address, data }),
    };
  }
}
