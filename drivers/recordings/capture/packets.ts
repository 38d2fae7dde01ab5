/** Reassembles captured packets into the bytes that each sender sent, in order. */
import type { Packet } from "./pcap";

export interface Payload {
  /** Identifies all the traffic from one socket to another. */
  flow: string;
  bytes: Buffer;
}

/** Where IP begins, by link type: BSD loopback, raw IP in its several numbers, and Linux's two cooked headers. */
const IP_OFFSETS: Record<number, number> = { 0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20 };
const ETHERNET = 1;
const ETHER_TYPES = { vlans: [0x8100, 0x88a8, 0x9100], ip: [0x0800, 0x86dd] };
const PROTOCOLS = { tcp: 6, udp: 17 };
const MAX_FLOWS = 1024;
/** If a segment is still missing after this many later ones, it was not captured, and reading continues without it. */
const MAX_EARLY_SEGMENTS = 32;
const MAX_DATAGRAM_BYTES = 0xffff;

interface TcpFlow {
  next: number;
  early: { sequence: number; bytes: Buffer }[];
}

export class Reassembler {
  private readonly flows = new Map<string, TcpFlow>();
  private readonly datagrams = new Map<string, Buffer>();

  push(packet: Packet): Payload[] {
    const ip = ipPart(packet);
    const isV6 = ip[0] >> 4 === 6;
    if (ip.length < (isV6 ? 40 : 20) || (!isV6 && ip[0] >> 4 !== 4)) return [];
    const hosts = isV6 ? ip.toString("hex", 8, 40) : ip.toString("hex", 12, 20);
    const protocol = ip[isV6 ? 6 : 9];
    // Ethernet pads short packets, so use IP's own length. That length is 0 if the network card does the segmenting.
    const segment = isV6
      ? ip.subarray(40, 40 + ip.readUInt16BE(4))
      : this.defragmented(ip, hosts, ip.subarray(4 * (ip[0] & 0xf), ip.readUInt16BE(2) || ip.length));
    if (!segment || segment.length < (protocol === PROTOCOLS.tcp ? 20 : 8)) return [];
    const flow = `${protocol} ${hosts} ${segment.toString("hex", 0, 4)}`;
    if (protocol === PROTOCOLS.udp) return [{ flow, bytes: segment.subarray(8) }];
    return protocol === PROTOCOLS.tcp ? this.inOrder(flow, segment) : [];
  }

  /** Returns the payloads that were still waiting for a missing segment. */
  finish(): Payload[] {
    return [...this.flows].flatMap(([flow, state]) => drain(state, 0).map((bytes) => ({ flow, bytes })));
  }

  private defragmented(ip: Buffer, hosts: string, part: Buffer): Buffer | null {
    const [offset, more] = [8 * (ip.readUInt16BE(6) & 0x1fff), (ip[6] & 0x20) !== 0];
    if (offset === 0 && !more) return part;
    const key = `${hosts} ${ip.readUInt16BE(4)}`;
    const before = offset === 0 ? Buffer.alloc(0) : this.datagrams.get(key);
    this.datagrams.delete(key);
    if (before?.length !== offset || offset > MAX_DATAGRAM_BYTES) return null;
    const joined = Buffer.concat([before, part]);
    if (more) remember(this.datagrams, key, joined);
    return more ? null : joined;
  }

  private inOrder(flow: string, segment: Buffer): Payload[] {
    const sequence = segment.readUInt32BE(4);
    const bytes = segment.subarray(4 * (segment[12] >> 4));
    const opens = (segment[13] & 0x02) !== 0;
    if (opens) remember(this.flows, flow, { next: (sequence + 1) >>> 0, early: [] });
    if (opens || bytes.length === 0) return [];
    const state = this.flows.get(flow) ?? { next: sequence, early: [] };
    remember(this.flows, flow, state);
    // Copy the bytes, so that a waiting segment does not keep a whole chunk of the file in memory.
    state.early.push({ sequence, bytes: Buffer.from(bytes) });
    return drain(state, MAX_EARLY_SEGMENTS).map((own) => ({ flow, bytes: own }));
  }
}

function drain(state: TcpFlow, patience: number): Buffer[] {
  const ahead = (sequence: number): number => (sequence - state.next) | 0;
  state.early.sort((a, b) => ahead(a.sequence) - ahead(b.sequence));
  const ready: Buffer[] = [];
  while (state.early.length > patience || (state.early.length > 0 && ahead(state.early[0].sequence) <= 0)) {
    const [{ sequence, bytes }] = state.early.splice(0, 1);
    const fresh = bytes.subarray(Math.max(0, -ahead(sequence)));
    if (fresh.length === 0) continue;
    ready.push(fresh);
    state.next = (sequence + bytes.length) >>> 0;
  }
  return ready;
}

/** Keeps the most recently used entries. */
export function remember<Value>(map: Map<string, Value>, key: string, value: Value, limit = MAX_FLOWS): void {
  map.delete(key);
  map.set(key, value);
  const [oldest] = map.keys();
  if (map.size > limit) map.delete(oldest);
}

function ipPart({ linkType, bytes }: Packet): Buffer {
  if (linkType !== ETHERNET) return bytes.subarray(IP_OFFSETS[linkType] ?? bytes.length);
  let at = 12;
  const etherType = (): number => (at + 2 <= bytes.length ? bytes.readUInt16BE(at) : 0);
  while (ETHER_TYPES.vlans.includes(etherType())) at += 4;
  return bytes.subarray(ETHER_TYPES.ip.includes(etherType()) ? at + 2 : bytes.length);
}
