import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { messageOf } from "../samples/input-error";
import type { Endpoint } from "./address";
import type { Link, LinkEvents } from "./link";

/** A peer that has let this much pile up is not reading. */
const MAX_UNSENT_BYTES = 16 << 20;
const READ_BYTES = 1 << 16;
const MAX_CLIENTS = 16;
const FLUSH_TIMEOUT_MS = 5000;

export function connectTcp({ host, port }: Endpoint, events: LinkEvents): Link {
  // Reading into one buffer spares each frame an allocation and the way through a stream.
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const callback = (length: number): boolean => {
    events.onBytes(buffer.subarray(0, length));
    return true;
  };
  const socket = connect({ host, port, noDelay: true, onread: { buffer, callback } }, events.onOpen);
  watch(socket, events);
  return linkOver(socket);
}

export async function listenTcp({ host, port }: Endpoint, accept: (link: Link) => LinkEvents): Promise<Server> {
  const server = createServer({ noDelay: true }, (socket) => {
    const events = accept(linkOver(socket));
    socket.on("data", events.onBytes);
    watch(socket, events);
    events.onOpen();
  });
  server.maxConnections = MAX_CLIENTS;
  await once(server.listen(port, host), "listening");
  return server;
}

function watch(socket: Socket, events: LinkEvents): void {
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
