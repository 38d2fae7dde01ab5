import { createSocket, type RemoteInfo } from "node:dgram";
import { isIPv6 } from "node:net";
import { messageOf } from "../samples/input-error";
import type { Endpoint } from "./address";
import type { Link, LinkEvents } from "./link";

/** Room for a burst while the process is busy. The kernel grants no more than its own limit. */
const RECEIVE_BUFFER_BYTES = 4 << 20;

export interface UdpEnds {
  /** Where to receive, which may be a multicast group. Without it, the system picks a port. */
  local?: Endpoint;
  /** Where to send. Without it, nothing is sent. */
  remote?: Endpoint;
  /** The local address of the interface that sends and receives multicast. */
  interface?: string;
}

export function isMulticast(host = ""): boolean {
  return /^(22[4-9]|23\d)\.\d+\.\d+\.\d+$|^ff[0-9a-f]{2}:/i.test(host);
}

export interface UdpLink extends Link {
  /** `to` replaces the link's own remote end. */
  send(bytes: Buffer, to?: Endpoint, onError?: (reason: string) => void): Promise<void>;
}

/** `onDatagram` replaces `onBytes`, for a caller that needs the sender. */
export function openUdp(
  { local, remote, interface: via }: UdpEnds,
  events: LinkEvents,
  onDatagram: (bytes: Buffer, sender: RemoteInfo) => void = (bytes) => events.onBytes(bytes),
): UdpLink {
  const group = isMulticast(local?.host) ? local?.host : undefined;
  const type = isIPv6((local ?? remote)?.host ?? "") ? "udp6" : "udp4";
  const socket = createSocket({ type, recvBufferSize: RECEIVE_BUFFER_BYTES, reuseAddr: group !== undefined });
  const fail = (error: unknown): void => events.onFailure(messageOf(error));
  let closed = false;
  socket.on("error", fail);
  // A link without a local endpoint only sends, so datagrams that arrive at its port are not read.
  if (local) socket.on("message", onDatagram);
  socket.bind(local?.port ?? 0, local?.host ?? via, () => {
    try {
      if (group) socket.addMembership(group, via);
      if (via && isMulticast(remote?.host)) socket.setMulticastInterface(via);
    } catch (error) {
      return fail(error);
    }
    events.onOpen();
  });
  return {
    send: (bytes, to = remote, onError = events.onFailure) =>
      new Promise((resolve) => {
        if (!to || closed) return resolve();
        socket.send(bytes, to.port, to.host, (error) => {
          if (error) onError(messageOf(error));
          resolve();
        });
      }),
    close() {
      if (!closed) socket.close();
      closed = true;
    },
  };
}
