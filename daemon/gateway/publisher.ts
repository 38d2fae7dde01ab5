/** Sends publications to the log, and to the broker if there is one. */
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import { type Message, startUplink, type UplinkStatus } from "../../drivers/mqtt/uplink";
import { payloadEncoder } from "../reports/payloads";
import { type Publication, topicPath } from "../reports/topics";
import { logPublication } from "./logging";

export interface Publisher {
  publish(publication: Publication): void;
  status(): UplinkStatus;
  close(): Promise<void>;
}

export function startPublisher({ site, mqtt }: Config, log: Logger, warn: (message: string) => void): Publisher {
  const encode = payloadEncoder(mqtt?.encoding ?? "json");
  const messageOf = (publication: Publication): Message => ({
    topic: topicPath(site, publication.topic),
    payload: encode(publication),
  });
  const uplink =
    mqtt &&
    startUplink({
      url: mqtt.url,
      clientId: `modewatch-${site}`,
      farewell: messageOf({ topic: "status", payload: { v: 1, state: "offline" } }),
      onState: (connected, problem) => (connected ? log.info("broker connected") : warn(`broker: ${problem}`)),
    });
  return {
    publish(publication) {
      if (publication.topic === "events") uplink?.enqueue(messageOf(publication));
      else uplink?.retain(messageOf(publication));
      logPublication(log, publication);
    },
    status: () => uplink?.status() ?? { connected: false, queuedEvents: 0, droppedEvents: 0 },
    close: async () => uplink?.close(),
  };
}
