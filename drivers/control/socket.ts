/** The Unix socket by which the command line reaches a running daemon: one line of JSON each way. */
import { once } from "node:events";
import { constants, existsSync } from "node:fs";
import { chmod, open, rm, stat } from "node:fs/promises";
import { connect, createServer, type Socket } from "node:net";
import { join, resolve } from "node:path";
import { keepListening, type Listener } from "../links/listener";
import { messageOf } from "../samples/input-error";
import type { Disk } from "../store/disk";
import { makeFolder } from "../store/folder";

const SOCKET_NAME = "control.sock";
/** The kernel's limit. Node silently truncates a longer path. */
const MAX_PATH_BYTES = 107;
const MAX_CONNECTIONS = 8;
const MAX_REQUEST_BYTES = 4096;
const MAX_REPLY_BYTES = 4 << 20;
const TIMEOUT_MS = 10_000;

class AnotherDaemon extends Error {}

export interface ControlSocket extends Listener {
  /** Resolves after the first attempt to listen, and rejects if another daemon answers on the socket. */
  claimed: Promise<void>;
}

/** `answer` receives any JSON that arrives. `refusal` builds the reply to a request that is not JSON or too long. */
export function serveControl(
  disk: Disk,
  stateDir: string,
  answer: (request: unknown) => unknown,
  refusal: (reason: string) => unknown,
  onProblem: (problem: string) => void,
): ControlSocket {
  const sockets = new Set<Socket>();
  let address: Address | null = null;

  async function serve(socket: Socket): Promise<void> {
    sockets.add(socket);
    const deadline = setTimeout(() => socket.destroy(), TIMEOUT_MS);
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      clearTimeout(deadline);
      sockets.delete(socket);
    });
    const reply = await readJsonLine(socket, MAX_REQUEST_BYTES)
      .then(answer)
      .catch((error) => refusal(`the request failed: ${messageOf(error)}`));
    socket.end(`${JSON.stringify(reply)}\n`, () => socket.destroy());
  }

  /** Binding cannot be done off this thread, so it comes straight after the disk has shown that it answers. */
  async function bind(path: string): Promise<void> {
    const listening = once(server, "listening");
    // The umask keeps other users out from the moment the socket is created, before its mode can be set.
    const mask = process.umask(0o007);
    server.listen(path);
    process.umask(mask);
    await listening;
    await chmod(path, 0o660);
  }

  async function listen(): Promise<void> {
    await makeFolder(stateDir);
    await address?.release();
    address = null;
    address = await addressIn(stateDir);
    const { path } = address;
    const another = new AnotherDaemon(`another daemon is using ${stateDir}; stop it, or give each its own stateDir`);
    if (await stat(path).catch(() => null)) {
      if (await isAnswering(path)) throw another;
      // The socket's file belongs to a daemon that was killed.
      await rm(path, { force: true });
    }
    await bind(path).catch((error: NodeJS.ErrnoException) => {
      throw error.code === "EADDRINUSE" ? another : error;
    });
  }

  const server = createServer({ allowHalfOpen: true }, serve);
  server.maxConnections = MAX_CONNECTIONS;
  let first: Promise<void> | undefined;
  const attempt = (): Promise<void> => {
    const own = disk.run("writes", listen);
    first ??= own;
    return own;
  };
  const listener = keepListening(server, attempt, onProblem);
  return {
    claimed: Promise.resolve(first).catch((error: unknown) => {
      if (error instanceof AnotherDaemon) throw error;
    }),
    problem: listener.problem,
    async close() {
      for (const socket of sockets) socket.destroy();
      // Closing would remove the socket's file on this thread, where a disk that hangs would hold up the stop.
      if (address && server.listening) await rm(address.path, { force: true }).catch(() => {});
      await listener.close();
      await address?.release();
      address = null;
    },
  };
}

export async function askDaemon(stateDir: string, request: unknown): Promise<unknown> {
  let address: Address | undefined;
  let socket: Socket | undefined;
  const deadline = setTimeout(
    () => socket?.destroy(new Error(`nothing arrived in ${TIMEOUT_MS / 1000} s`)),
    TIMEOUT_MS,
  );
  try {
    address = await addressIn(stateDir);
    socket = connect(address.path);
    socket.write(`${JSON.stringify(request)}\n`);
    return await readJsonLine(socket, MAX_REPLY_BYTES);
  } catch (error) {
    throw new Error(explain(error, resolve(stateDir, SOCKET_NAME)));
  } finally {
    clearTimeout(deadline);
    socket?.destroy();
    await address?.release();
  }
}

function explain(error: unknown, path: string): string {
  const { code = "" } = error as NodeJS.ErrnoException;
  if (["ENOENT", "ENOTDIR", "ECONNREFUSED"].includes(code))
    return `no daemon is listening on ${path}; start it with modewatch run and the same configuration. If it runs, restart it after a change of stateDir, or see its log for why it cannot write there`;
  if (code === "EACCES") return `no permission to use ${path}; run as the daemon's user, or as a member of its group`;
  return `the daemon on ${path} gave no answer: ${messageOf(error)}`;
}

interface Address {
  path: string;
  release(): Promise<void>;
}

/** If the folder's path is too long for a socket, it is reached through a file descriptor, which must stay open. */
async function addressIn(stateDir: string): Promise<Address> {
  const path = resolve(stateDir, SOCKET_NAME);
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return { path, release: async () => {} };
  if (!existsSync("/proc/self/fd"))
    throw new Error(`${path} is over the ${MAX_PATH_BYTES} bytes that a socket's path may have; shorten stateDir`);
  const folder = await open(stateDir, constants.O_RDONLY | constants.O_DIRECTORY);
  return { path: join(`/proc/self/fd/${folder.fd}`, SOCKET_NAME), release: () => folder.close() };
}

/** Only a refused connection proves that no daemon is there. A busy daemon, or another user's, gives other errors. */
async function isAnswering(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    if (["ECONNREFUSED", "ENOENT"].includes((error as NodeJS.ErrnoException).code ?? "")) return false;
    throw error;
  } finally {
    socket.destroy();
  }
}

function readJsonLine(socket: Socket, maxBytes: number): Promise<unknown> {
  return new Promise((accept, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const finish = (): void => {
      socket.off("data", take).off("end", finish).pause();
      if (size > maxBytes) {
        reject(new Error(`it is over ${maxBytes} bytes`));
        return;
      }
      try {
        accept(JSON.parse(Buffer.concat(chunks).toString()));
      } catch {
        reject(new Error(size === 0 ? "the connection was closed" : "it is not JSON"));
      }
    };
    const take = (bytes: Buffer): void => {
      const end = bytes.indexOf("\n");
      chunks.push(end < 0 ? bytes : bytes.subarray(0, end));
      size += end < 0 ? bytes.length : end;
      if (end >= 0 || size > maxBytes) finish();
    };
    socket.on("data", take).on("end", finish).on("error", reject);
    socket.on("close", () => reject(new Error("the connection was closed")));
  });
}
