/** Stays subscribed to some topics, at one broker. */
import { randomBytes } from "node:crypto";
import { connect, type MqttClient } from "mqtt";
import { retryDelayMs } from "../links/back-off";
import { messageOf } from "../samples/input-error";
import { type BrokerAccess, brokerName, clientOptions } from "./endpoint";

export interface SubscriberOptions {
  url: string;
  /** Without a version, MQTT 5 and 3.1.1 are tried in turn. */
  access: BrokerAccess;
  /** With a client id, the broker keeps messages while the subscriber is disconnected. */
  clientId?: string;
  topics: string[];
  /** An MQTT 5 broker does not send packets larger than this. */
  maxPacketBytes: number;
  onMessage(topic: string, payload: Buffer, isRetained: boolean): void;
  onState(problem: string | null): void;
}

const MAX_RETRY_DELAY_MS = 10_000;
const KEEPALIVE_S = 30;
const SESSION_EXPIRY_S = 7 * 86_400;
/** A broker sends a thousand sites' retained topics at once, and drops what it cannot queue. */
const MESSAGES_IN_FLIGHT = 60_000;

export function startSubscriber(options: SubscriberOptions): { close(): void } {
  const { url, access, clientId, topics, maxPacketBytes, onMessage, onState } = options;
  const versions = access.protocolVersion ? [access.protocolVersion] : (["5", "3.1.1"] as const);
  let failures = 0;
  let client: MqttClient | undefined;
  let timer: NodeJS.Timeout | undefined;
  let closed = false;

  function retry(problem: string): void {
    if (closed) return;
    const rounds = ++failures / versions.length;
    // A broker may lack MQTT 5, so report a problem only when both versions have failed.
    if (Number.isInteger(rounds)) onState(`${brokerName(url)}: ${problem}`);
    timer = setTimeout(open, Number.isInteger(rounds) ? retryDelayMs(rounds, MAX_RETRY_DELAY_MS) : 0);
  }

  function open(): void {
    const protocolVersion = versions[failures % versions.length];
    try {
      client = connect({
        ...clientOptions(url, { ...access, protocolVersion }),
        clientId: clientId ?? `modewatch-hub-${randomBytes(4).toString("hex")}`,
        clean: !clientId,
        keepalive: KEEPALIVE_S,
        reconnectPeriod: 0,
        properties: {
          maximumPacketSize: maxPacketBytes,
          receiveMaximum: MESSAGES_IN_FLIGHT,
          sessionExpiryInterval: clientId ? SESSION_EXPIRY_S : 0,
        },
      });
    } catch (error) {
      retry(messageOf(error));
      return;
    }
    const own = client;
    let problem = "the broker closed the connection";
    let wasSubscribed = false;
    const fail = (error: Error): void => {
      problem = messageOf(error);
      own.stream.destroy();
    };
    own.on("error", fail);
    // The library passes on only errors with a code.
    own.stream.on("error", fail);
    own.on("message", (topic, payload, { retain }) => onMessage(topic, payload, retain));
    own.once("connect", () => {
      // Retained topics are resent at each connection, so they need no acknowledgement or room in the broker's queue.
      const wanted = Object.fromEntries(
        topics.map((topic) => [topic, { qos: topic.endsWith("/events") ? 1 : 0 } as const]),
      );
      own.subscribe(wanted, (error) => {
        if (error) fail(error);
        else onState(null);
        wasSubscribed = !error;
      });
    });
    own.once("close", () => {
      own.end(true);
      // Count the loss as a full round of attempts, so that it is reported and MQTT 5 is tried first again.
      if (wasSubscribed) failures = versions.length - 1;
      retry(problem);
    });
  }

  open();
  return {
    close() {
      closed = true;
      clearTimeout(timer);
      client?.end(true);
    },
  };
}
