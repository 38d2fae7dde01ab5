/** A route's request and answer, and how an answer is sent. */
import type { FileHandle } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import type { Role, User } from "./roles";

export type { Role };

export interface Ask {
  query: URLSearchParams;
  /** The JSON body of a request that makes a change. */
  body: unknown;
  /** The client's address. */
  from: string;
  /** Null only for a read that anybody may make. */
  user: User | null;
}

export interface Written {
  status?: number;
  type: string;
  bytes: Buffer;
  headers?: Record<string, string>;
}

export interface Download {
  /** The file is closed once it has been sent. */
  file: FileHandle;
  /** May contain only letters, digits, dashes and dots. */
  name: string;
  sizeBytes: number;
}

export type Answer = { status?: number; body: unknown } | Written | Download;

/** If a route throws an InputError, it is reported as the client's error. */
export type Route = ((ask: Ask) => Answer | Promise<Answer>) & { role?: Role };

/** Without this mark, a change needs an engineer, and a read needs a viewer where reads are guarded. */
export function needsRole(role: Role, route: Route): Route {
  return Object.assign((ask: Ask) => route(ask), { role });
}

/** Keyed by path. For a method other than GET, the key is the method, a space and the path. */
export type Routes = Map<string, Route>;

const ALWAYS = { "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer" };

export function written(answer: Answer): Written | Download {
  if (!("body" in answer)) return answer;
  const bytes = Buffer.from(`${JSON.stringify(answer.body)}\n`);
  return { status: answer.status, type: "application/json; charset=utf-8", bytes };
}

export function failure(status: number, error: string): Answer {
  return { status, body: { v: 1, error } };
}

export async function send(answer: Written | Download, response: ServerResponse): Promise<void> {
  if ("bytes" in answer) {
    const { status = 200, type, bytes, headers } = answer;
    const challenge = status === 401 && { "WWW-Authenticate": "Bearer" };
    response.writeHead(status, {
      ...ALWAYS,
      ...challenge,
      ...headers,
      "Content-Type": type,
      "Content-Length": bytes.length,
    });
    response.end(bytes);
    return;
  }
  response.writeHead(200, {
    ...ALWAYS,
    "Content-Type": "application/octet-stream",
    "Content-Length": answer.sizeBytes,
    "Content-Disposition": `attachment; filename="${answer.name}"`,
  });
  // A client may disconnect at any moment, which is not an error. The stream closes the file either way.
  await pipeline(answer.file.createReadStream(), response).catch(() => {});
}
