/** The link to the brokers. Callers never wait for it, and its queues are bounded. */
import { retryDelayMs } from "../links/back-off";
import { type Connection, openConnection } from "./connection";
import { diagnose, SILENT_LINK } from "./diagnosis";
import { type BrokerAccess, brokerName, clientOptions } from "./endpoint";
import { type Message, type Parcel, Schedule, type ScheduleOptions } from "./schedule";
import { SizeLimit } from "./size-limit";

export type { Message };

export interface UplinkOptions extends ScheduleOptions {
  /** In order of preference. */
  urls: string[];
  access: BrokerAccess;
  clientId: string;
  keepaliveS: number;
  /**
   * Called for each attempt to connect. Both messages are retained. The broker sends the second if the connection is
   * lost, and `close` sends it too.
   */
  presence(): { connectMessage?: Message; disconnectMessage: Message };
  /** Without an inbox, the uplink subscribes to nothing. */
  inbox?: { topic: string; onMessage(payload: Buffer, retained: boolean): void };
  onConnect(broker: string): void;
  onProblem(problem: string): void;
}

export interface UplinkStatus {
  connected: boolean;
  queuedEvents: number;
  droppedEvents: number;
  /** The index of the connected broker in the list, from 0. */
  broker: number | null;
  queuedHistory: number;
  droppedHistory: number;
  thinnedMessages: number;
  /** Sent and received. */
  mqttBytes: number;
  /** Why no broker is connected, or why a topic is held back. */
  problem: string | null;
}

export interface Uplink {
  /** Only the newest message of a topic is kept, and it is sent again after each reconnection. */
  retain(message: Message): void;
  /** Like `retain`, but the message waits for the byte budget. */
  summarise(message: Message): void;
  /** A reply is sent only on the current connection. */
  reply(message: Message): void;
  /** Call this after adding to a spool. */
  wake(): void;
  status(): UplinkStatus;
  close(): Promise<void>;
}

const MAX_RETRY_DELAY_MS = 30_000;
const CLOSE_TIMEOUT_MS = 3000;
/** An oversized command may be retained, and would then end every connection as soon as it subscribed. */
const UNSUBSCRIBED_AFTER_OVERSIZE_S = 600;

const nowS = (): number => performance.now() / 1000;

export function startUplink(options: UplinkOptions): Uplink {
  const { urls, access, clientId, keepaliveS, inbox, events, history } = options;
  const schedule = new Schedule(options);
  let connection: Connection | null = null;
  let connected = false;
  let disconnectMessage: Message;
  let lastFailure: string | null = null;
  /** For each topic that the present broker does not take, the reason. */
  const refusals = new Map<string, string>();
  const sizeLimits = urls.map(() => new SizeLimit());
  let broker = 0;
  /** The current attempt counts as a failure until it has delivered an event, or everything that was waiting. */
  let failures = 0;
  let inFlight: Parcel | null = null;
  let mqttBytes = 0;
  let unsubscribedUntilS = 0;
  let closing: (() => void) | null = null;
  let closed: Promise<void> | undefined;
  /** For the next attempt or the next message. */
  let timer: NodeJS.Timeout | undefined;
  let subscribeTimer: NodeJS.Timeout | undefined;

  const report = (problem: string): void => options.onProblem(`${brokerName(urls[broker])}: ${problem}`);

  function open(): void {
    broker = Math.max(0, failures - 1) % urls.length;
    failures ||= 1;
    const presence = options.presence();
    ({ disconnectMessage } = presence);
    if (presence.connectMessage) schedule.retain(presence.connectMessage, "state");
    try {
      const will = { ...disconnectMessage, qos: 1, retain: true } as const;
      connection = openConnection({ ...clientOptions(urls[broker], access), clientId, will }, keepaliveS, {
        onConnect,
        onClose,
        onMessage: (payload, retained) => closing || inbox?.onMessage(payload, retained),
        onTraffic(bytes) {
          mqttBytes += bytes;
          schedule.noteTraffic(bytes, nowS());
        },
        onOversize() {
          unsubscribedUntilS = nowS() + UNSUBSCRIBED_AFTER_OVERSIZE_S;
        },
      });
    } catch (error) {
      onClose(diagnose(error));
    }
  }

  function onConnect(maxPacketBytes: number | undefined): void {
    [connected, lastFailure] = [true, null];
    refusals.clear();
    sizeLimits[broker].statedBytes = maxPacketBytes;
    schedule.noteConnected();
    options.onConnect(brokerName(urls[broker]));
    if (unsubscribedUntilS > nowS()) subscribeTimer = setTimeout(subscribe, 1000 * (unsubscribedUntilS - nowS()));
    // Subscribe before publishing `online`, so that a command sent in response to it is received.
    else subscribe();
    sendNext();
  }

  function subscribe(): void {
    if (inbox) connection?.subscribe(inbox.topic, (refusal) => report(`${inbox.topic} cannot be read: ${refusal}`));
  }

  function onClose(problem: string): void {
    // A connection that this end has cut, for its silence or after a refusal, says nothing of the broker's limit.
    if (inFlight && !problem.startsWith(SILENT_LINK) && problem !== refusals.get(inFlight.topic))
      sizeLimits[broker].noteCutOff(inFlight, nowS());
    [connection, connected, inFlight] = [null, false, null];
    clearTimeout(timer);
    clearTimeout(subscribeTimer);
    if (closing) {
      closing();
      return;
    }
    lastFailure = `${brokerName(urls[broker])}: ${problem}`;
    report(problem);
    // The delay grows with each round of the list, not with each broker.
    timer = setTimeout(open, retryDelayMs(Math.ceil(failures++ / urls.length), MAX_RETRY_DELAY_MS));
  }

  function sendNext(): void {
    if (!connection || !connected || inFlight) return;
    clearTimeout(timer);
    const next = schedule.take(nowS());
    if (typeof next === "number") {
      if (events.spool.waiting.length === 0) failures = 0;
      if (closing) {
        connected = false;
        connection.end();
      } else if (Number.isFinite(next)) timer = setTimeout(sendNext, Math.ceil(1000 * next));
      return;
    }
    inFlight = next;
    const tooLarge = sizeLimits[broker].objection(next, nowS());
    if (tooLarge) settle(next, `${next.topic} is held back: ${tooLarge}`);
    else
      connection.publish(next, next.lane === "state" || next.lane === "summary", (refusal) =>
        settle(next, refusal && `${next.topic} was refused; check the broker's access rules and limits (${refusal})`),
      );
  }

  function settle(parcel: Parcel, problem: string | null): void {
    if (problem === null) {
      schedule.noteAcknowledged(parcel);
      sizeLimits[broker].noteTaken(parcel);
      refusals.delete(parcel.topic);
      if (parcel.lane === "events") failures = 0;
    } else {
      if (parcel.lane !== "reply") refusals.set(parcel.topic, problem);
      if (parcel.lane === "events" && urls.length > 1) {
        // Another broker may accept the message.
        failures ||= broker + 1;
        connection?.cut(problem);
        return;
      }
      report(problem);
      schedule.noteRefused(parcel, nowS());
    }
    inFlight = null;
    sendNext();
  }

  function retain(message: Message, lane: "state" | "summary"): void {
    if (closing && message !== disconnectMessage) return;
    schedule.retain(message, lane);
    sendNext();
  }

  function close(resolve: () => void): void {
    // Dropping the connection makes the broker publish the will, which is the same disconnect message.
    const deadline = setTimeout(() => closing?.(), connected ? CLOSE_TIMEOUT_MS : 0);
    closing = () => {
      clearTimeout(deadline);
      clearTimeout(timer);
      connection?.cut("closed");
      resolve();
    };
    if (!connected) clearTimeout(timer);
    retain(disconnectMessage, "state");
  }

  events.spool.onReady = history.spool.onReady = sendNext;
  open();
  return {
    retain: (message) => retain(message, "state"),
    summarise: (message) => retain(message, "summary"),
    reply(message) {
      if (connected && !schedule.reply(message)) report("a reply is dropped, since too many are waiting for the link");
      sendNext();
    },
    wake: sendNext,
    status: () => ({
      connected,
      queuedEvents: events.spool.waiting.length,
      droppedEvents: events.spool.dropped,
      broker: connected ? broker : null,
      queuedHistory: history.spool.waiting.length,
      droppedHistory: history.spool.dropped,
      thinnedMessages: schedule.thinnedMessages,
      mqttBytes,
      problem: connected ? ([...refusals.values()][0] ?? null) : lastFailure,
    }),
    close: () => (closed ??= new Promise(close)),
  };
}
