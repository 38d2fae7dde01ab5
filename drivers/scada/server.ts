/** Serves a SCADA protocol over TCP or TLS, with limits on the work and memory that a master can demand. */
import { createServer, type Socket } from "node:net";
import type { Endpoint } from "../links/address";
import { Allowance } from "../links/allowance";
import { keepListening } from "../links/listener";
import { messageOf } from "../samples/input-error";
import { type ListedMaster, type Master, Masters } from "./masters";
import type { PointChange } from "./points";
import type { Effect, Protocol, Session } from "./session";

export interface ScadaOptions<Listed> extends Endpoint {
  /** If there are any, no other address may connect. */
  masters: Listed[];
  /** For each master and each kind of point. */
  eventCapacity: number;
  /** Wraps each connection in TLS. */
  secure?(onSecure: (socket: Socket) => void, onFailure: (error: Error) => void): (socket: Socket) => void;
  onAcknowledge(master: string): void;
  onProblem(problem: string): void;
}

interface ScadaStatus {
  listening: boolean;
  masters: { name: string; connections: number; queuedEvents: number; droppedEvents: number }[];
  /** Connections that were refused, or closed for breaking the protocol or a limit. */
  droppedConnections: number;
  problem: string | null;
}

export interface ScadaServer {
  takeChanges(changes: { change: PointChange; isFirstValue: boolean }[]): void;
  status(): ScadaStatus;
  close(): Promise<void>;
}

interface Connection {
  socket: Socket;
  master: Master;
  session: Session;
  /** Negative until it has sent something. */
  heardAtS: number;
}

const MAX_SOCKETS = 40;
/** For each connection. Both are a hundred times what a master that polls each second needs. */
const RATE = { bytesInPerS: 8192, bytesOutPerS: 131_072, burstS: 2 };
/** Input is taken in pieces this small, so that the limits hold within one large read too. */
const PIECE_BYTES = 256;
/** The most unread bytes for a master, beyond what the kernel buffers. */
const MAX_BACKLOG_BYTES = 65_536;
const TICK_MS = 500;

const uptimeS = (): number => performance.now() / 1000;

export function startScadaServer<Listed extends ListedMaster>(
  protocol: Protocol<Listed>,
  options: ScadaOptions<Listed>,
): ScadaServer {
  const { host, port, onAcknowledge, onProblem } = options;
  const masters = new Masters(options.masters, protocol, options.eventCapacity);
  const sockets = new Set<Socket>();
  const connections = new Set<Connection>();
  let droppedConnections = 0;
  let ticker: NodeJS.Timeout | undefined;
  const connectionsOf = (master: Master): Connection[] => [...connections].filter((each) => each.master === master);
  const masterAt = (socket: Socket): Master | null =>
    masters.at(addressOf(socket), (master) => connectionsOf(master).length > 0);

  function refuse(socket: Socket, reason: string): void {
    droppedConnections++;
    onProblem(`the connection from ${addressOf(socket)} is closed: ${reason}`);
    socket.destroy();
  }

  function forget(connection: Connection): void {
    if (!connections.delete(connection)) return;
    connection.session.end();
    if (connections.size === 0) clearInterval(ticker);
  }

  function drop(connection: Connection, reason: string): void {
    forget(connection);
    refuse(connection.socket, reason);
  }

  /** Returns how many bytes were sent. A fault of our own in a session costs that connection, and not the daemon. */
  function perform(connection: Connection, step: (session: Session, nowS: number) => Effect[]): number {
    const { socket, session, master } = connection;
    const outgoing: Buffer[] = [];
    try {
      for (const effect of connections.has(connection) ? step(session, uptimeS()) : []) {
        if (effect.type === "close") drop(connection, effect.reason);
        else if (effect.type === "acknowledge") setImmediate(onAcknowledge, master.name);
        else outgoing.push(effect.bytes);
      }
      if (outgoing.length > 0 && !socket.destroyed) socket.write(Buffer.concat(outgoing));
      if (socket.writableLength > MAX_BACKLOG_BYTES && connections.has(connection))
        drop(connection, "it does not read its answers");
    } catch (error) {
      drop(connection, messageOf(error));
    }
    return outgoing.reduce((total, { length }) => total + length, 0);
  }

  function advanceAll(): void {
    for (const connection of connections) perform(connection, (session, nowS) => session.advance(nowS));
  }

  function serve(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    const master = masterAt(socket);
    if (master) attend(socket, master);
    else refuse(socket, "it is not among the masters, or there is no room for another");
  }

  function attend(socket: Socket, master: Master): void {
    const own = connectionsOf(master).sort((a, b) => a.heardAtS - b.heardAtS);
    if (own.length >= protocol.connectionsForEachMaster)
      drop(own[0], "a newer connection of that master has taken its place");
    const connection = { socket, master, session: master.state.openSession(uptimeS()), heardAtS: -1 };
    if (connections.add(connection).size === 1) ticker = setInterval(advanceAll, TICK_MS);
    const [incoming, outgoing] = [RATE.bytesInPerS, RATE.bytesOutPerS].map(
      (perS) => new Allowance(perS, RATE.burstS * perS),
    );
    socket.once("close", () => forget(connection));
    socket.on("data", (bytes: Buffer) => {
      const nowS = uptimeS();
      connection.heardAtS = nowS;
      master.hasConnected = true;
      for (let at = 0; at < bytes.length && connections.has(connection); at += PIECE_BYTES) {
        const waitS = Math.max(incoming.waitS(nowS), outgoing.waitS(nowS));
        if (waitS > 0) {
          // TCP holds a master back that asks too much, and nothing that it has sent is lost.
          socket.pause().unshift(bytes.subarray(at));
          setTimeout(() => socket.resume(), Math.max(TICK_MS / 10, 1000 * waitS)).unref();
          return;
        }
        const piece = bytes.subarray(at, at + PIECE_BYTES);
        incoming.spend(piece.length, nowS);
        outgoing.spend(
          perform(connection, (session) => session.receive(piece, nowS)),
          nowS,
        );
      }
    });
    perform(connection, (session, nowS) => session.advance(nowS));
  }

  const begin =
    options.secure?.(serve, (error) => {
      droppedConnections++;
      onProblem(`a TLS handshake failed: ${messageOf(error)}`);
    }) ?? serve;
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on("error", () => socket.destroy());
    // A stranger is turned away before it can make us work through a handshake.
    if (options.masters.length > 0 && !masterAt(socket)) return refuse(socket, "it is not among the masters");
    const own = [...sockets].filter((other) => other.remoteAddress === socket.remoteAddress);
    if (own.length > 2 * protocol.connectionsForEachMaster + 2) return refuse(socket, "it has too many connections");
    sockets.add(socket.once("close", () => sockets.delete(socket)));
    begin(socket);
  });
  server.maxConnections = MAX_SOCKETS;
  const listener = keepListening(server, () => void server.listen(port, host), onProblem);

  return {
    takeChanges(changes) {
      for (const { change, isFirstValue } of changes) masters.add(change, isFirstValue);
      advanceAll();
    },
    status: () => ({
      listening: server.listening,
      masters: masters.all.map((master) => ({
        name: master.name,
        connections: connectionsOf(master).length,
        queuedEvents: master.queue.length,
        droppedEvents: master.queue.lost.count,
      })),
      droppedConnections,
      problem: listener.problem(),
    }),
    close() {
      for (const connection of connections) forget(connection);
      for (const socket of sockets) socket.destroy();
      return listener.close();
    },
  };
}

/** A listener on all of IPv6 sees an IPv4 master under a mapped address. */
function addressOf({ remoteAddress = "" }: Socket): string {
  return remoteAddress.replace(/^::ffff:(?=\d+\.)/, "");
}
