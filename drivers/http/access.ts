/** Who may ask: the checks of Host, Origin and the token. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";

export interface Access {
  /** Changes always need it. Without one, none can be made. */
  token: string | null;
  /** Whether reading needs it too. */
  guardsReads: boolean;
  /** The names that the server goes by, beside this machine's loopback names. Null for any, where the token guards all. */
  hosts: string[] | null;
}

export interface Refusal {
  status: number;
  error: string;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);
}

export function isRead({ method }: IncomingMessage): boolean {
  return method === "GET" || method === "HEAD";
}

/** A page from elsewhere can make a browser ask this server, but only under that page's own name or with its Origin. */
export function strangerRefusal({ headers }: IncomingMessage, { hosts, guardsReads }: Access): Refusal | null {
  const { host = "", origin } = headers;
  const name = host.replace(/:\d+$/, "").toLowerCase();
  const isAddress = isIP(name.replace(/^\[|\]$/g, "")) !== 0;
  if (hosts && !(isLoopback(name) || hosts.includes(name) || (guardsReads && isAddress)))
    return {
      status: 403,
      error: "this server does not go by that name; ask for its address, or list the name in http.hosts",
    };
  // An image or a script tag sends no Origin, but browsers mark it so. A link to the page is let through.
  const isEmbedded = headers["sec-fetch-site"] === "cross-site" && headers["sec-fetch-dest"] !== "document";
  if (origin === undefined && !isEmbedded) return null;
  const from = origin && URL.canParse(origin) ? new URL(origin) : null;
  // A proxy may rewrite Host, and then the page's own name is one of those listed.
  const isOwn = from && (from.host === host.toLowerCase() || hosts?.includes(from.hostname));
  return isOwn ? null : { status: 403, error: "requests from another site's page are refused" };
}

export function tokenRefusal(request: IncomingMessage, { token, guardsReads }: Access): Refusal | null {
  if (isRead(request) && !guardsReads) return null;
  const [, given = ""] = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? "") ?? [];
  return token !== null && isSame(given, token) ? null : { status: 401, error: "send Authorization: Bearer TOKEN" };
}

function isSame(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) => createHash("sha256").update(text).digest());
  return timingSafeEqual(first, second);
}
