import { createSocket, type Socket } from "node:dgram";
import { isIPv6 } from "node:net";
import { messageOf } from "../samples/input-error";
import type { NetworkAddress } from "./address";
import type { Link, LinkEvents } from "./link";

/** Room for a burst while the process is busy. The kernel grants no more than its own limit. */
const RECEIVE_BUFFER_BYTES = 4 << 20;

/** Receives a spontaneous stream. Nothing is sent back, since such a device takes no commands. */
export function listenUdp(address: NetworkAddress, events: LinkEvents): Link {
  const socket = socketFor(address, events);
  socket.on("message", events.onBytes);
  socket.bind(address.port, address.host, events.onOpen);
  return { send: async () => {}, close: () => socket.close() };
}

export function sendUdp(address: NetworkAddress, events: LinkEvents): Link {
  const socket = socketFor(address, events);
  queueMicrotask(events.onOpen);
  return {
    send: (bytes) =>
      new Promise((resolve) => {
        socket.send(bytes, address.port, address.host, (error) => {
          if (error) events.onFailure(messageOf(error));
          resolve();
        });
      }),
    close: () => socket.close(),
  };
}

function socketFor(address: NetworkAddress, events: LinkEvents): Socket {
  const socket = createSocket({ type: isIPv6(address.host) ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_BYTES });
  return socket.on("error", (error) => events.onFailure(messageOf(error)));
}
