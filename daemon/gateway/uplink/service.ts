/** The daemon's dealings with the broker: publications out, and commands in. */
import type { UplinkStatus } from "../../../drivers/mqtt/uplink";
import type { Publication } from "../../reports/mqtt/topics";
import { Part } from "../part";
import type { Setup } from "../setup";
import { type CommandContext, openCommandQueue } from "./command-queue";
import { NO_UPLINK, type PublisherContext, type PublisherSettings, startPublisher } from "./publisher";

export interface UplinkService {
  follow(setup: Setup): Promise<void>;
  publish(publication: Publication): void;
  status(): UplinkStatus;
  /** After it, no command makes an event. */
  stopCommands(): void;
  close(): Promise<void>;
}

export interface BrokerContext
  extends Pick<PublisherContext, "outbox" | "log">,
    Pick<CommandContext, "capturesFolder" | "obey" | "record"> {
  /** What a new uplink must be told first. */
  present(): Publication[];
}

export function openUplinkService({ outbox, log, present, ...commandContext }: BrokerContext): UplinkService {
  const part = new Part(({ connect, ...settings }: PublisherSettings & Pick<PublisherContext, "connect">) => {
    const desk = openCommandQueue(settings.mqtt.commands, {
      ...commandContext,
      reply: (payload) => publisher.publish({ topic: "reply", payload }),
      warn: log.warn,
    });
    const publisher = startPublisher(settings, { connect, outbox, log, onCommand: desk.take });
    present().forEach(publisher.publish);
    return { ...publisher, desk };
  });
  return {
    follow({ config: { site, mqtt }, connect }) {
      outbox.follow(mqtt);
      return part.follow(mqtt && connect && { site, mqtt, connect });
    },
    publish: (publication) => part.running?.publish(publication),
    status: () => part.running?.status() ?? NO_UPLINK,
    stopCommands: () => part.running?.desk.close(),
    close: () => part.close(),
  };
}
