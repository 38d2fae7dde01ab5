/** One UDP socket for all the streams that arrive at one address, split by IDCODE and by sender. */
import type { RemoteInfo } from "node:dgram";
import { lookup } from "node:dns/promises";
import { messageOf } from "../samples/input-error";
import type { Endpoint } from "./address";
import type { Link, LinkEvents } from "./link";
import { isMulticast, openUdp, type UdpEnds, type UdpLink } from "./udp";

export interface StreamEnds extends UdpEnds {
  local: Endpoint;
  /** Null for a stream that takes any. */
  idCode: number | null;
}

interface Receiver {
  idCode: number | null;
  events: LinkEvents;
  /** The addresses of the device that the URL names, or null if it names none. */
  hosts: string[] | null;
  /** Where the URL names none, each IDCODE's sender, for as long as it keeps sending. */
  senders: Map<number, { host: string; atMs: number }>;
}

interface Port {
  link: UdpLink;
  /** Rejects if the socket cannot be opened. */
  opened: Promise<void>;
  users: Set<LinkEvents>;
  receivers: Receiver[];
}

const SYNC_BYTE = 0xaa;
const ID_CODE_AT = 4;
/** After this silence another host may take over, as a standby concentrator does. */
const TAKEOVER_MS = 2000;
const MAX_SENDERS = 256;

const ports = new Map<string, Port>();

export function openSharedUdp(ends: StreamEnds, events: LinkEvents): Link {
  const { local, remote, idCode } = ends;
  const key = `${local.host} ${local.port} ${ends.interface}`;
  const port = ports.get(key) ?? openPort(key, ends);
  port.users.add(events);

  async function join(): Promise<void> {
    // Only the host is compared, because devices often reply from a port other than the one that they listen on.
    const named = remote && !isMulticast(remote.host) ? lookup(remote.host, { all: true }) : null;
    const [found] = await Promise.all([named, port.opened]);
    if (!port.users.has(events)) return;
    port.receivers.push({ idCode, events, hosts: found?.map(({ address }) => address) ?? null, senders: new Map() });
    events.onOpen();
  }

  join().catch((error: unknown) => events.onFailure(messageOf(error)));
  return {
    send: async (bytes) => remote && port.link.send(bytes, remote, events.onFailure),
    close() {
      if (!port.users.delete(events)) return;
      port.receivers = port.receivers.filter((receiver) => receiver.events !== events);
      if (port.users.size > 0) return;
      if (ports.get(key) === port) ports.delete(key);
      port.link.close();
    },
  };
}

function openPort(key: string, ends: UdpEnds): Port {
  /** Each sender's last IDCODE, for the datagrams that continue a long frame. */
  const lastIdCodes = new Map<string, number>();

  function deliver(bytes: Buffer, sender: RemoteInfo): void {
    const from = `${sender.address} ${sender.port}`;
    const stated = bytes[0] === SYNC_BYTE && isFrameHead(bytes) ? bytes.readUInt16BE(ID_CODE_AT) : undefined;
    if (lastIdCodes.size >= MAX_SENDERS) lastIdCodes.clear();
    if (stated !== undefined) lastIdCodes.set(from, stated);
    const idCode = stated ?? lastIdCodes.get(from) ?? Number.NaN;
    const host = sender.address.replace(/^::ffff:|%.*/g, "");
    const owners = port.receivers.filter((receiver) => (receiver.idCode ?? idCode) === idCode);
    const takers = owners.filter((receiver) => isFromDevice(receiver, idCode, host));
    for (const { events } of takers) events.onBytes(bytes);
    if (takers.length > 0) return;
    for (const { events } of owners) events.onStray?.(host);
    // A stream must see frames of another IDCODE, to be able to say that its own is wrong.
    if (owners.length === 0)
      for (const { hosts, events } of port.receivers) if (hosts?.includes(host) ?? true) events.onBytes(bytes);
  }

  let link!: UdpLink;
  const opened = new Promise<void>((onOpen, reject) => {
    const onFailure = (reason: string): void => {
      if (ports.get(key) === port) ports.delete(key);
      reject(new Error(reason));
      for (const { events } of port.receivers) events.onFailure(reason);
    };
    link = openUdp(ends, { onOpen, onFailure, onBytes() {} }, deliver);
  });
  const port: Port = { link, opened, users: new Set(), receivers: [] };
  ports.set(key, port);
  return port;
}

/** The second byte holds the frame's type and the standard's version, and few of its values are in use. */
function isFrameHead(bytes: Buffer): boolean {
  return bytes.length >= ID_CODE_AT + 2 && (bytes[1] & 0x8c) === 0 && (bytes[1] & 3) !== 0;
}

function isFromDevice({ hosts, senders }: Receiver, idCode: number, host: string): boolean {
  if (hosts) return hosts.includes(host);
  const [sender, atMs] = [senders.get(idCode), performance.now()];
  if (sender && sender.host !== host && atMs - sender.atMs < TAKEOVER_MS) return false;
  if (senders.size >= MAX_SENDERS) senders.clear();
  senders.set(idCode, { host, atMs });
  return true;
}
