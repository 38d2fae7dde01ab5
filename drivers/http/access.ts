/** Access control: the checks of Host, Origin and the role. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hasRole, type Role, type User } from "./roles";

export interface Access {
  /** The shared token, which has every right. Changes always need it, or a named user. */
  token: string | null;
  /** The file of named users. It is read again when it changes. */
  usersFile?: string;
  /** Whether reading needs the token or a user too. */
  guardsReads: boolean;
  /** The server's host names, besides loopback names. Null accepts any name, for when the token guards all requests. */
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

/** Another site's page can make a browser call this server, but the request then has that site's Host or Origin. */
export function strangerRefusal({ headers }: IncomingMessage, { hosts, guardsReads }: Access): Refusal | null {
  const { host = "", origin } = headers;
  const name = host.replace(/:\d+$/, "").toLowerCase();
  const isAddress = isIP(name.replace(/^\[|\]$/g, "")) !== 0;
  if (hosts && !(isLoopback(name) || hosts.includes(name) || (guardsReads && isAddress)))
    return {
      status: 403,
      error: "this server does not accept that host name; use its address, or list the name in http.hosts",
    };
  // An image or script tag sends no Origin, but browsers mark it as cross-site. A link to the page is allowed.
  const isEmbedded = headers["sec-fetch-site"] === "cross-site" && headers["sec-fetch-dest"] !== "document";
  if (origin === undefined && !isEmbedded) return null;
  const from = origin && URL.canParse(origin) ? new URL(origin) : null;
  // A proxy may rewrite Host. In that case the page's own host name must be in the list.
  const isOwn = from && (from.host === host.toLowerCase() || hosts?.includes(from.hostname));
  return isOwn ? null : { status: 403, error: "requests from another site's page are refused" };
}

/** `needed` is null for what anybody may do. */
export function roleRefusal(user: User | null, needed: Role | null, { usersFile }: Access): Refusal | null {
  if (needed === null || (user && hasRole(user, needed))) return null;
  if (user) return { status: 403, error: `${user.name} has the role ${user.role}, and this needs the role ${needed}` };
  const other = usersFile ? ", with a token from POST /api/session, or a name and password by HTTP Basic" : "";
  return { status: 401, error: `send Authorization: Bearer TOKEN${other}` };
}

export function isSame(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) => createHash("sha256").update(text).digest());
  return timingSafeEqual(first, second);
}
