import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { messageOf } from "../samples/input-error";
import type { Endpoint } from "./address";
import type { Link, LinkEvents } from "./link";

/** A peer that has let this much pile up is not reading. */
const MAX_UNSENT_BYTES = 16 << 20;
const MAX_CLIENTS = 16;
const FLUSH_TIMEOUT_MS = 5000;

export function connectTcp({ host, port }: Endpoint, events: LinkEvents): Link {
  const socket = connect({ host, port, noDelay: true }, events.onOpen);
  watch(socket, events);
  return linkOver(socket);
}

export async function listenTcp({ host, port }: Endpoint, accept: (link: Link) => LinkEvents): Promise<Server> {
  const server = createServer({ noDelay: true }, (socket) => {
    const events = accept(linkOver(socket));
    watch(socket, events);
    events.onOpen();
  });
  server.maxConnections = MAX_CLIENTS;
  await once(server.listen(port, host), "listening");
  return server;
}

function watch(socket: Socket, events: LinkEvents): void {
  socket.on("data", events.onBytes);
  socket.on("error", (error) => events.onFailure(messageOf(error)));
  socket.on("close", () => events.onFailure("the other end closed the connection"));
}

function linkOver(socket: Socket): Link {
  return {
    async send(bytes) {
      if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy(new Error("the other end does not read"));
      else if (socket.writable) socket.write(bytes);
    },
    close() {
      if (socket.writableLength === 0) socket.destroy();
      else socket.setTimeout(FLUSH_TIMEOUT_MS, () => socket.destroy()).destroySoon();
    },
  };
}
