/** Stays subscribed to some topics at one broker, and can publish there. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, type MqttClient } from "mqtt";
import { retryDelayMs } from "../links/back-off";
import { allowSlowHandshakes } from "../links/tcp";
import { messageOf } from "../samples/input-error";
import { type BrokerAccess, brokerName, clientOptions } from "./endpoint";
import { MissingTopics } from "./missing-topics";

export interface SubscriberOptions {
  url: string;
  /** Without a version, MQTT 5 and 3.1.1 are tried in turn. */
  access: BrokerAccess;
  /** With a client id, the broker keeps messages while the subscriber is disconnected. */
  clientId?: string;
  /** Each has `+` for the site. The retained ones are fetched in the order given. */
  filters: { queued: string; live: string; retained: string[] };
  /** An MQTT 5 broker does not send packets larger than this. */
  maxPacketBytes: number;
  /** If it returns a promise, the broker is not told that the message has arrived until that resolves. */
  onMessage(topic: string, payload: Buffer, isRetained: boolean): Promise<void> | null;
  onState(problem: string | null): void;
}

export interface Subscriber {
  /** At most once, and only while connected. */
  publish(topic: string, payload: string): void;
  close(): void;
}

const MAX_RETRY_DELAY_MS = 10_000;
const KEEPALIVE_S = 30;
const SESSION_EXPIRY_S = 7 * 86_400;
/** A broker sends all the events that it has kept at once, and drops what it cannot queue. */
const MESSAGES_IN_FLIGHT = 60_000;
/** Mosquitto queues 1,000 messages for a client by default, and its older releases 100. */
const TOPICS_IN_REQUEST = 50;
const ASK_AGAIN_MS = 3000;

export function startSubscriber(options: SubscriberOptions): Subscriber {
  const { url, access, clientId, filters, maxPacketBytes, onMessage, onState } = options;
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
      allowSlowHandshakes();
      client = connect({
        ...clientOptions(url, { ...access, protocolVersion }),
        clientId: clientId ?? `modewatch-hub-${randomBytes(4).toString("hex")}`,
        clean: !clientId,
        keepalive: KEEPALIVE_S,
        reconnectPeriod: 0,
        resubscribe: false,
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
    const missing = new MissingTopics(filters.retained);
    own.on("message", (topic, payload, { retain }) => {
      missing.note(topic);
      const kept = onMessage(topic, payload, retain);
      if (!kept) return;
      // The library's own way to delay an acknowledgement would hold up every message behind it, alarms included.
      own.stream.cork();
      void kept.then(() => own.stream.uncork());
    });
    own.once("connect", async () => {
      try {
        await subscribeInTurn(own, filters);
        wasSubscribed = true;
        onState(null);
        await keepFetching(own, missing);
      } catch (error) {
        if (own.connected) fail(error as Error);
      }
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
    publish(topic, payload) {
      if (client?.connected) client.publish(topic, payload, { qos: 0 }, () => {});
    },
    close() {
      closed = true;
      clearTimeout(timer);
      client?.end(true);
    },
  };
}

/** Retained topics are resent at each connection, so they need no acknowledgement. */
async function subscribeInTurn(
  client: MqttClient,
  { queued, live, retained }: SubscriberOptions["filters"],
): Promise<void> {
  await client.subscribeAsync(queued, { qos: 1 });
  for (const filter of retained) {
    await client.subscribeAsync(filter, { qos: 0 });
    // The broker acknowledges a subscription before it sends the retained messages, but this only after them.
    await client.unsubscribeAsync(filter.replace("+", "-"));
  }
  // A broker whose rules were written for a hub that only listens may refuse this one.
  await client.subscribeAsync(live, { qos: 0 }).catch(() => {});
}

/** A subscription to a topic makes the broker send its retained message again. */
async function keepFetching(client: MqttClient, missing: MissingTopics): Promise<void> {
  while (client.connected) {
    for (const topics = missing.take(); topics.length > 0; ) {
      const some = topics.splice(0, TOPICS_IN_REQUEST);
      // A broker whose rules name only the filters may refuse these. The site is then shown to lack its topics.
      await client.subscribeAsync(some, { qos: 0 }).catch(() => {});
      await client.unsubscribeAsync(some);
    }
    await sleep(ASK_AGAIN_MS, undefined, { ref: false });
  }
}
