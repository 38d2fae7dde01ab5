import { once } from "node:events";
import {
  type AddressInfo,
  connect,
  createServer,
  type Server,
  type Socket,
  setDefaultAutoSelectFamilyAttemptTimeout,
} from "node:net";
import { messageOf } from "../samples/input-error";
import type { Endpoint } from "./address";
import type { Link, LinkEvents } from "./link";

/** If this much is waiting to be sent, the peer is not reading. */
const MAX_UNSENT_BYTES = 16 << 20;
const READ_BYTES = 1 << 16;
/** Waking up costs more than a small frame does, so after a small read we pause and let the kernel buffer frames. */
const GATHER = { underBytes: 2048, ms: 50 };
const MAX_CLIENTS = 16;
const FLUSH_TIMEOUT_MS = 5000;

const MAX_HANDSHAKE_MS = 5000;

/**
 * Call it just before connecting. Of a name's addresses Node gives each but the last 250 ms, which a satellite link
 * exceeds. `timeoutMs` is the time for the whole attempt, of which some is left for the next address.
 */
export function allowSlowHandshakes(timeoutMs = Number.POSITIVE_INFINITY): void {
  setDefaultAutoSelectFamilyAttemptTimeout(Math.min(MAX_HANDSHAKE_MS, timeoutMs / 2));
}

export function connectTcp({ host, port }: Endpoint, events: LinkEvents): Link {
  allowSlowHandshakes();
  // Reading into one buffer avoids an allocation and the overhead of a Node stream for each frame.
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const callback = (length: number): boolean => {
    events.onBytes(buffer.subarray(0, length));
    if (length >= GATHER.underBytes) return true;
    setTimeout(() => socket.resume(), GATHER.ms).unref();
    return false;
  };
  const socket = connect({ host, port, noDelay: true, onread: { buffer, callback } }, events.onOpen);
  watch(socket, events);
  return linkOver(socket);
}

/** Returns a free loopback port: the one given, or else any. Rejects if the given port is in use. */
export async function freePort(port = 0): Promise<number> {
  const server = createServer();
  await once(server.listen(port, "127.0.0.1"), "listening");
  const found = (server.address() as AddressInfo).port;
  await once(server.close(), "close");
  return found;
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
