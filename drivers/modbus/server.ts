/** A read-only Modbus TCP server, with limits on the work and memory that a client can demand. */
import { createServer, type Socket } from "node:net";
import type { Endpoint } from "../links/address";
import { keepListening } from "../links/listener";
import { Exception, exceptionTo, type Image, RequestFramer, responseTo } from "./protocol";

export interface ModbusStatus {
  listening: boolean;
  connections: number;
  requests: number;
  /** Connections that were refused or cut for breaking a limit or for not speaking Modbus. */
  droppedConnections: number;
  problem: string | null;
}

export interface ModbusServer {
  status(): ModbusStatus;
  close(): Promise<void>;
}

const LIMITS = {
  connections: 16,
  /** The longest time without a complete request. This frees the connections of masters that vanished. */
  idleMs: 120_000,
  /** The limit for each connection. The same number again are answered "busy", and then the connection is closed. */
  requestsPerWindow: 200,
  windowMs: 1000,
  /** The most unread response bytes for a master, beyond what the kernel buffers. */
  backlogBytes: 16_384,
};

export function startModbusServer(
  { host, port }: Endpoint,
  readImage: () => Image,
  onProblem: (problem: string) => void,
  ownLimits: Partial<typeof LIMITS> = {},
): ModbusServer {
  const limits = { ...LIMITS, ...ownLimits };
  const sockets = new Set<Socket>();
  /** Connections that have not yet sent a request, oldest first. */
  const mute = new Set<Socket>();
  const counts = { requests: 0, droppedConnections: 0 };
  let closed = false;

  function forget(socket: Socket): void {
    sockets.delete(socket);
    mute.delete(socket);
  }

  function drop(socket: Socket): void {
    counts.droppedConnections++;
    forget(socket);
    socket.destroy();
  }

  function admit(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    // A port scan must neither keep the RTU from connecting nor displace its connection.
    const [oldestMute] = mute;
    if (sockets.size >= limits.connections && oldestMute) drop(oldestMute);
    if (closed || sockets.size >= limits.connections) drop(socket);
    else serve(socket);
  }

  function serve(socket: Socket): void {
    sockets.add(socket);
    mute.add(socket);
    const framer = new RequestFramer();
    const idle = setTimeout(() => drop(socket), limits.idleMs);
    let window = { startMs: performance.now(), requests: 0 };
    socket.on("close", () => {
      clearTimeout(idle);
      forget(socket);
    });
    socket.on("data", (bytes) => {
      if (performance.now() - window.startMs >= limits.windowMs) window = { startMs: performance.now(), requests: 0 };
      let image: Image | undefined;
      for (const request of framer.push(bytes)) {
        const isFlooding = ++window.requests > 2 * limits.requestsPerWindow;
        if (!request || isFlooding || socket.writableLength > limits.backlogBytes) return drop(socket);
        counts.requests++;
        mute.delete(socket);
        idle.refresh();
        image ??= readImage();
        const isBusy = window.requests > limits.requestsPerWindow;
        socket.write(isBusy ? exceptionTo(request, Exception.busy) : responseTo(request, image));
      }
    });
  }

  const server = createServer({ noDelay: true }, admit);
  const listener = keepListening(server, () => void server.listen(port, host), onProblem);
  return {
    status: () => ({ listening: server.listening, connections: sockets.size, ...counts, problem: listener.problem() }),
    close() {
      closed = true;
      for (const socket of sockets) socket.destroy();
      return listener.close();
    },
  };
}
