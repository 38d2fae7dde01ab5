import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { Aedes } from "aedes";

export interface Broker {
  url: string;
  close(): Promise<void>;
}

/** A broker inside this process, on a free loopback port. */
export async function startBroker(): Promise<Broker> {
  const broker = await Aedes.createBroker();
  const server = createServer({ noDelay: true }, (socket) => broker.handle(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close();
        broker.close(resolve);
      }),
  };
}
