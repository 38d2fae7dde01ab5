/** Serves JSON documents. It only reads, and what a client can hold on to is bounded. */
import { createHash, timingSafeEqual } from "node:crypto";
import { createServer, type IncomingMessage } from "node:http";
import { keepListening, type Listener } from "../links/listener";
import { messageOf } from "../samples/input-error";

export type Route = () => { status?: number; body: unknown };

export interface HttpOptions {
  host: string;
  port: number;
  /** With one, every request needs it. Without, only this machine's own names are answered. */
  token: string | null;
  onProblem(problem: string): void;
}

const MAX_CONNECTIONS = 64;
const IDLE_MS = 10_000;
/** A document of a thousand sites takes milliseconds to write, so requests this close together share one. */
const FRESH_MS = 200;

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);
}

export function serveHttp(routes: Map<string, Route>, { host, port, token, onProblem }: HttpOptions): Listener {
  const written = new Map<string, { status: number; bytes: Buffer; atMs: number }>();
  const refusal = (status: number, error: string) => ({ status, bytes: Buffer.from(JSON.stringify({ v: 1, error })) });

  function answer({ method, url = "", headers }: IncomingMessage): { status: number; bytes: Buffer } {
    // A page from elsewhere can make a browser ask a loopback address, but only under that page's own name.
    if (token === null && !isLoopback((headers.host ?? "").replace(/:\d+$/, "")))
      return refusal(403, "ask for localhost or 127.0.0.1");
    if (token !== null && !isSame(headers.authorization ?? "", `Bearer ${token}`))
      return refusal(401, "send Authorization: Bearer TOKEN");
    if (method !== "GET" && method !== "HEAD") return refusal(405, "only GET is served");
    const [path] = url.split("?");
    const route = routes.get(path);
    if (!route) return refusal(404, `try ${[...routes.keys()].join(", ")}`);
    const last = written.get(path);
    if (last && performance.now() - last.atMs < FRESH_MS) return last;
    const { status = 200, body } = route();
    const fresh = { status, bytes: Buffer.from(`${JSON.stringify(body)}\n`), atMs: performance.now() };
    written.set(path, fresh);
    return fresh;
  }

  const server = createServer(
    { requestTimeout: IDLE_MS, connectionsCheckingInterval: IDLE_MS },
    (request, response) => {
      let reply: ReturnType<typeof answer>;
      try {
        reply = answer(request);
      } catch (error) {
        onProblem(messageOf(error));
        reply = refusal(500, "the document could not be written");
      }
      response.writeHead(reply.status, {
        "Content-Type": "application/json; charset=utf-8",
        "Content-Length": reply.bytes.length,
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
      });
      response.end(reply.bytes);
    },
  );
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_MS);
  const listener = keepListening(server, () => void server.listen(port, host), onProblem);
  return {
    problem: listener.problem,
    close() {
      const closed = listener.close();
      server.closeAllConnections();
      return closed;
    },
  };
}

function isSame(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) => createHash("sha256").update(text).digest());
  return timingSafeEqual(first, second);
}
