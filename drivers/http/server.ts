/** Serves routes over HTTP or HTTPS, with limits on the resources and the time that clients can use. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { Socket } from "node:net";
import { Allowance } from "../links/allowance";
import { keepListening, type Listener } from "../links/listener";
import { InputError, messageOf, printable } from "../samples/input-error";
import { DiskBusy } from "../store/disk";
import { type Access, isLoopback, isRead, roleRefusal, strangerRefusal } from "./access";
import { type Answer, failure, type Route, type Routes, send, type Written, written } from "./answer";
import type { Certificate } from "./secrets";
import { openSignIn, SESSION_PATH } from "./sign-in";

export interface HttpOptions extends Access {
  host: string;
  port: number;
  certificate?: Certificate;
  onProblem(problem: string): void;
}

/** A browser opens six connections. Loopback has no per-address limit, because it may be a proxy for many clients. */
const MAX_CONNECTIONS = { all: 64, oneAddress: 24 };
const MAX_QUEUED_REQUESTS = 16;
const IDLE_MS = 10_000;
/** A client is disconnected after this time, even if it is still reading slowly. */
const MAX_ANSWER_MS = 600_000;
const MAX_BODY_BYTES = 128 << 10;
/** A document for a thousand sites takes milliseconds to build, so requests this close together share a copy. */
const FRESH = { ms: 200, documents: 32 };
/**
 * The share of time that requests may take from the thread that also reads the PMUs. Beyond it, only cached documents
 * are served.
 */
const TIME_FOR_READS = { share: 0.2, burstS: 2 };
/** Changes are rate-limited because each one is written to flash. */
const CHANGES = { perS: 1, burst: 30 };

export function serveHttp(routes: Routes, options: HttpOptions): Listener {
  const { host, port, certificate, onProblem } = options;
  const fresh = new Map<string, { answer: Written; atMs: number }>();
  const queued = new WeakMap<Socket, number>();
  const reading = new Allowance(TIME_FOR_READS.share, TIME_FOR_READS.burstS);
  const changing = new Allowance(CHANGES.perS, CHANGES.burst);
  const signIn = openSignIn(options, onProblem);
  const uptimeS = (): number => performance.now() / 1000;

  async function answer(request: IncomingMessage): Promise<Answer> {
    const stranger = strangerRefusal(request, options);
    if (stranger) return failure(stranger.status, stranger.error);
    const { method, url = "" } = request;
    const [path, search] = url.split(/\?(.*)/s);
    if (path === SESSION_PATH) return signIn.answer(request, () => bodyOf(request));
    const route = routes.get(isRead(request) ? path : `${method} ${path}`);
    const isKnown = [...routes.keys()].some((key) => key.split(" ").at(-1) === path);
    const unknown = isKnown
      ? failure(405, `${method} is not served here`)
      : failure(404, `try ${[...routes.keys()].join(", ")}`);
    const usual = route && !isRead(request) ? "engineer" : options.guardsReads ? "viewer" : null;
    const needed = route?.role ?? usual;
    const found = await signIn.userOf(request);
    const [user, failed] = found && "error" in found ? [null, found] : [found, null];
    const refusal = (needed && failed) ?? roleRefusal(user, needed, options);
    const ask = { query: new URLSearchParams(search), body: null, from: request.socket.remoteAddress ?? "", user };
    // The page is served even so, because it holds no data and it is where the user signs in.
    if (refusal && route && path === "/") return { ...(await route(ask)), status: refusal.status };
    if (refusal) return failure(refusal.status, refusal.error);
    if (!route) return unknown;
    // A route may answer each user differently, so users never share a cached document.
    if (isRead(request)) return read(JSON.stringify([url, user]), () => route(ask));

    if (changing.waitS(uptimeS()) > 0) return failure(429, "too many changes; try again in a second");
    changing.spend(1, uptimeS());
    const changed = await route({ ...ask, body: await bodyOf(request) });
    fresh.clear();
    return changed;
  }

  async function read(cacheKey: string, work: () => ReturnType<Route>): Promise<Answer> {
    const last = fresh.get(cacheKey);
    if (last && performance.now() - last.atMs < FRESH.ms) return last.answer;
    if (reading.waitS(uptimeS()) > 0) return failure(429, "too many requests; try again in a second");
    const started = charged(work);
    const found = started instanceof Promise ? await started : started;
    const own = charged(() => written(found));
    // A year of trends takes megabytes, which must not stay once they are stale.
    for (const [key, { atMs }] of fresh) if (performance.now() - atMs >= FRESH.ms) fresh.delete(key);
    if (fresh.size >= FRESH.documents) fresh.clear();
    if ("bytes" in own) fresh.set(cacheKey, { answer: own, atMs: performance.now() });
    return own;
  }

  function charged<Result>(work: () => Result): Result {
    const beforeS = uptimeS();
    try {
      return work();
    } finally {
      reading.spend(uptimeS() - beforeS, uptimeS());
    }
  }

  async function attend(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { socket } = request;
    // A client may send a request before its last one is answered. The new request waits its turn, so that it holds no
    // memory or file.
    if (!response.socket) {
      const count = (queued.get(socket) ?? 0) + 1;
      if (count > MAX_QUEUED_REQUESTS) return void socket.destroy();
      queued.set(socket, count);
      await once(response, "socket");
      queued.set(socket, (queued.get(socket) ?? 1) - 1);
    }
    const deadline = setTimeout(() => socket.destroy(), MAX_ANSWER_MS);
    response.once("close", () => clearTimeout(deadline));
    // A route may take longer than the idle timeout.
    socket.setTimeout(0);
    const reply = await answer(request).catch((error: unknown) => {
      if (error instanceof InputError) return failure(400, printable(error.message));
      if (error instanceof DiskBusy) return failure(503, error.message);
      onProblem(messageOf(error));
      return failure(500, "the document could not be written");
    });
    socket.setTimeout(IDLE_MS);
    await send(written(reply), response);
  }

  const limits = { requestTimeout: IDLE_MS, connectionsCheckingInterval: IDLE_MS / 4 };
  const onRequest = (request: IncomingMessage, response: ServerResponse): void =>
    void attend(request, response).catch((error: unknown) => onProblem(messageOf(error)));
  const server = certificate
    ? createSecureServer({ ...limits, ...certificate, handshakeTimeout: IDLE_MS }, onRequest)
    : createServer(limits, onRequest);
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    const { remoteAddress = "" } = socket;
    const own = [...sockets].filter((other) => other.remoteAddress === remoteAddress);
    if (own.length >= MAX_CONNECTIONS.oneAddress && !isLoopback(remoteAddress)) return void socket.destroy();
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  server.maxConnections = MAX_CONNECTIONS.all;
  server.setTimeout(IDLE_MS);
  const listener = keepListening(server, () => void server.listen(port, host), onProblem);
  return {
    problem: () => listener.problem() ?? signIn.problem(),
    close() {
      signIn.close();
      const closed = listener.close();
      for (const socket of sockets) socket.destroy();
      return closed;
    },
  };
}

/** The URL for a browser. If the server listens on every address, the URL uses loopback. */
export function urlOf({ host, port, certificate }: Pick<HttpOptions, "host" | "port" | "certificate">): string {
  const name = { "0.0.0.0": "127.0.0.1", "::": "::1" }[host] ?? host;
  return `${certificate ? "https" : "http"}://${name.includes(":") ? `[${name}]` : name}:${port}/`;
}

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      bytes += chunk.length;
      if (bytes > MAX_BODY_BYTES) break;
      chunks.push(chunk);
    }
    if (bytes <= MAX_BODY_BYTES)
      return JSON.parse(
        Buffer.concat(chunks)
          .toString()
          .replace(/^\ufeff/, ""),
      );
  } catch {
    throw new InputError("the body must be JSON");
  }
  throw new InputError(`the body is over ${MAX_BODY_BYTES} bytes`);
}
