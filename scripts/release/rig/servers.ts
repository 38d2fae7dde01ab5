/** The broker that the programs under test talk to, and a server that stands for a peer which is down. */
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Aedes } from "aedes";
import type { Rig } from "./rig";

interface Message {
  topic: string;
  payload: Buffer;
  qos: number;
  retain: boolean;
}

export interface Broker {
  url: string;
  /** All that clients have published, in order. */
  messages: Message[];
  payloads(site: string, topic: string): Buffer[];
  documents<Document>(site: string, topic: string): Document[];
  publish(topic: string, document: object): void;
}

export async function startBroker(rig: Rig): Promise<Broker> {
  const broker = await Aedes.createBroker();
  const messages: Message[] = [];
  broker.authorizePublish = (_client, { topic, payload, qos, retain }, allow) => {
    messages.push({ topic, payload: Buffer.from(payload), qos, retain });
    allow(null);
  };
  rig.defer(() => new Promise<void>((resolve) => broker.close(resolve)));
  const port = await listen(rig, (socket) => broker.handle(socket));
  const payloads = (site: string, topic: string): Buffer[] =>
    messages.filter((message) => message.topic === `modewatch/${site}/${topic}`).map(({ payload }) => payload);
  return {
    url: `mqtt://127.0.0.1:${port}`,
    messages,
    payloads,
    documents: (site, topic) => payloads(site, topic).map((payload) => JSON.parse(payload.toString())),
    publish: (topic, document) =>
      broker.publish(
        { cmd: "publish", topic, payload: JSON.stringify(document), qos: 1, retain: false, dup: false },
        () => {},
      ),
  };
}

/** Returns HOST:PORT of a server that drops every connection. An unused port could be taken by another test. */
export async function startDeadPeer(rig: Rig): Promise<string> {
  return `127.0.0.1:${await listen(rig, (socket) => socket.destroy())}`;
}

async function listen(rig: Rig, accept: (socket: Socket) => void): Promise<number> {
  const server = createServer({ noDelay: true }, accept);
  await once(server.listen(0, "127.0.0.1"), "listening");
  rig.defer(() => server.close());
  return (server.address() as AddressInfo).port;
}
