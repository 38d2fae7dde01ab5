/** Sends publications to the broker. */
import { brokerUrls } from "../../../config/broker";
import type { Config } from "../../../config/schema";
import type { Message, startUplink, UplinkStatus } from "../../../drivers/mqtt/uplink";
import { payloadEncoder } from "../../reports/mqtt/payloads";
import { type Order, type Publication, topicPath } from "../../reports/mqtt/topics";
import type { SparingLog } from "../log/sparing-log";
import type { Outbox } from "../state/outbox";

export interface Publisher {
  /** An event is sent from the outbox, where `State.noteEvents` must have put it. */
  publish(publication: Publication): void;
  status(): UplinkStatus;
  close(): Promise<void>;
}

export interface PublisherSettings {
  site: string;
  mqtt: NonNullable<Config["mqtt"]>;
}

export interface PublisherContext {
  /** Passed in, so that a site without a broker need not load the MQTT library. */
  connect: typeof startUplink;
  outbox: Outbox;
  log: SparingLog;
  nextOrder(): Order;
  /** Never called unless commands are enabled. */
  onCommand(payload: Buffer, retained: boolean): void;
}

export function startPublisher(
  { site, mqtt }: PublisherSettings,
  { connect, outbox, log, nextOrder, onCommand }: PublisherContext,
): Publisher {
  const encode = payloadEncoder(mqtt.encoding);
  const messageOf = (publication: Publication): Message => ({
    topic: topicPath(site, publication.topic),
    payload: encode(publication),
  });
  const uplink = connect({
    urls: brokerUrls(mqtt),
    access: mqtt,
    clientId: `modewatch-${site}`,
    keepaliveS: mqtt.keepaliveS,
    presence() {
      const order = nextOrder();
      const saying = (state: "online" | "offline"): Message =>
        messageOf({ topic: "status", payload: { v: 1, state, order } });
      return { connectMessage: saying("online"), disconnectMessage: saying("offline") };
    },
    events: { topic: topicPath(site, "events"), spool: outbox.events },
    history: { topic: topicPath(site, "history"), spool: outbox.history },
    backlogBytesPerS: mqtt.backlog.bytesPerS,
    budgetBytesPerS: mqtt.budgetBytesPerS,
    inbox: mqtt.commands.enabled ? { topic: topicPath(site, "command"), onMessage: onCommand } : undefined,
    onConnect: (broker) => log.info({ broker }, "broker connected"),
    onProblem: (problem) => log.warn(`broker: ${problem}`),
  });
  let historyTime = Number.NEGATIVE_INFINITY;

  function keepIfCutOff(time: number | null, { payload }: Message): void {
    if (time === null || uplink.status().connected) return;
    if (Math.abs(time - historyTime) < mqtt.backlog.historyEveryS) return;
    historyTime = time;
    outbox.history.append([{ seq: outbox.history.lastSeq + 1, payload }]);
  }

  function publish(publication: Publication): void {
    if (publication.topic === "events") {
      uplink.wake();
      return;
    }
    const message = messageOf(
      publication.topic === "alarms"
        ? { topic: "alarms", payload: { ...publication.payload, order: nextOrder() } }
        : publication,
    );
    if (publication.topic === "modes") keepIfCutOff(publication.payload.time, message);
    if (publication.topic === "modes" || publication.topic === "health") uplink.summarise(message);
    else if (publication.topic === "reply") uplink.reply(message);
    else uplink.retain(message);
  }

  return { publish, status: uplink.status, close: uplink.close };
}
