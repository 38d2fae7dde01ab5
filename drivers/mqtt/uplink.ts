/** The connection to the broker. Callers never wait for it, and what it holds meanwhile is bounded. */
import { unescape as unescapeText } from "node:querystring";
import { connect, type IClientOptions, type MqttClient } from "mqtt";
import { retryDelayMs } from "../links/back-off";
import { messageOf } from "../samples/input-error";

export interface Message {
  topic: string;
  payload: string | Buffer;
}

export interface UplinkOptions {
  url: string;
  clientId: string;
  /** Retained. The broker sends it if the connection is lost; `close` sends it too. */
  farewell: Message;
  onState(connected: boolean, problem: string | null): void;
}

export interface UplinkStatus {
  connected: boolean;
  queuedEvents: number;
  droppedEvents: number;
}

export interface Uplink {
  /** Only the newest message of a topic is kept, and it is sent again after each reconnection. */
  retain(message: Message): void;
  /** Kept in order until the broker has acknowledged it. */
  enqueue(message: Message): void;
  status(): UplinkStatus;
  close(): Promise<void>;
}

/** Weeks of events at a lively site. Past it the oldest go. */
const MAX_QUEUED_EVENTS = 2000;
const MAX_RETRY_DELAY_MS = 30_000;
const KEEPALIVE_S = 60;
const ACKNOWLEDGE_TIMEOUT_MS = 60_000;
const CLOSE_TIMEOUT_MS = 3000;

export function startUplink({ url, clientId, farewell, onState }: UplinkOptions): Uplink {
  const retained = new Map<string, Message>();
  const unsent = new Set<string>();
  const events: Message[] = [];
  let droppedEvents = 0;
  let failures = 0;
  let client: MqttClient;
  let connected = false;
  let inFlight = false;
  /** After a reconnection the present goes first; otherwise events do. */
  let restoring = false;
  let closing: (() => void) | null = null;
  let timer: NodeJS.Timeout | undefined;

  // A new client for each attempt: the library's own reconnection has no back-off, and its queues no bound.
  function open(): void {
    const will = { ...farewell, qos: 1, retain: true } as const;
    const own = connect({ ...endpointOf(url), clientId, will, keepalive: KEEPALIVE_S, reconnectPeriod: 0 });
    client = own;
    let problem = "the broker closed the connection";
    own.on("error", (error) => {
      problem = messageOf(error);
      own.stream.destroy();
    });
    own.once("connect", () => {
      [connected, inFlight, restoring] = [true, false, true];
      for (const topic of retained.keys()) unsent.add(topic);
      onState(true, null);
      sendNext();
    });
    own.once("close", () => {
      connected = false;
      clearTimeout(timer);
      own.end(true);
      if (closing) return closing();
      onState(false, problem);
      timer = setTimeout(open, retryDelayMs(++failures, MAX_RETRY_DELAY_MS));
    });
  }

  function sendNext(): void {
    if (!connected || inFlight) return;
    const [topic] = unsent;
    restoring &&= topic !== undefined;
    const event = restoring ? undefined : events[0];
    const message = event ?? retained.get(topic);
    if (!message) {
      if (closing) client.end();
      return;
    }
    if (!event) unsent.delete(topic);
    inFlight = true;
    const own = client;
    timer = setTimeout(() => own.emit("error", new Error("the broker does not acknowledge")), ACKNOWLEDGE_TIMEOUT_MS);
    own.publish(message.topic, message.payload, { qos: 1, retain: !event }, (error) => {
      if (error || own !== client || !connected) return;
      clearTimeout(timer);
      inFlight = false;
      failures = 0;
      if (event && events[0] === event) events.shift();
      sendNext();
    });
  }

  function retain(message: Message): void {
    retained.set(message.topic, message);
    unsent.add(message.topic);
    sendNext();
  }

  open();
  return {
    retain,
    enqueue(message) {
      if (events.push(message) > MAX_QUEUED_EVENTS) {
        events.shift();
        droppedEvents++;
      }
      sendNext();
    },
    status: () => ({ connected, queuedEvents: events.length, droppedEvents }),
    close: () =>
      new Promise((resolve) => {
        const finish = (): void => {
          clearTimeout(deadline);
          clearTimeout(timer);
          client.end(true);
          resolve();
        };
        // Cutting the connection short makes the broker send the will, which says the same.
        const deadline = setTimeout(finish, connected ? CLOSE_TIMEOUT_MS : 0);
        closing = finish;
        retain(farewell);
      }),
  };
}

/** The URL in parts, so that no error of the library's can quote a password. */
function endpointOf(text: string): IClientOptions {
  const url = new URL(text);
  return {
    protocol: url.protocol.slice(0, -1) as IClientOptions["protocol"],
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port) || (url.protocol === "mqtts:" ? 8883 : 1883),
    username: unescapeText(url.username) || undefined,
    password: unescapeText(url.password) || undefined,
  };
}
