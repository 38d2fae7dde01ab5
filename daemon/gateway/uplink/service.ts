/** The daemon's link to the broker: publications go out, and commands come in. */
import type { Order } from "../../reports/mqtt/topics";
import type { Core } from "../core";
import type { Part } from "../part";
import { Restartable } from "../restartable";
import { capturesFolder } from "../state/paths";
import { openCommandQueue } from "./command-queue";
import { type PublisherContext, type PublisherSettings, startPublisher } from "./publisher";

type UplinkSettings = PublisherSettings & Pick<PublisherContext, "connect">;

export function uplinkPart({ config, state: { outbox, run }, disk, log, obey, record, present }: Core): Part {
  let count = 0;
  const nextOrder = (): Order => [run, ++count];
  const uplink = new Restartable(({ connect, ...settings }: UplinkSettings) => {
    const commands = openCommandQueue(settings.mqtt.commands, {
      capturesFolder: capturesFolder(config().stateDir),
      disk,
      obey,
      record: (command) => record({ type: "command", command }),
      reply: (payload) => publisher.publish({ topic: "reply", payload }),
      warn: log.warn,
    });
    const publisher = startPublisher(settings, { connect, outbox, log, nextOrder, onCommand: commands.take });
    present().forEach(publisher.publish);
    return { ...publisher, commands };
  });
  return {
    follow({ config: { site, mqtt }, connect }) {
      outbox.follow(mqtt);
      return uplink.follow(mqtt && connect && { site, mqtt, connect });
    },
    takePublications(publications) {
      for (const publication of publications) uplink.running?.publish(publication);
    },
    supervise() {
      // An event that waits for a sync is sent from memory once the disk counts as hung.
      if (disk.isHung) outbox.events.onReady();
    },
    health: () => (uplink.running ? { uplink: uplink.running.status() } : {}),
    stop: () => uplink.running?.commands.close(),
    close: () => uplink.close(),
  };
}
