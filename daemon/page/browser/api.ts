/** Requests to the page's own server. Paths are relative, so that a proxy may serve the page under any prefix. */

export class ApiFailure extends Error {
  constructor(
    message: string,
    /** The HTTP status, or 0 if there was no answer. */
    readonly status: number,
  ) {
    super(message);
  }
}

const TOKEN_KEY = "modewatch-token";
/** The browser may ask where to save a file before it reads it. */
const SAVING_MS = 300_000;
const USUAL_TIMEOUT_MS = 8000;

/** Keeps the shared token, or a session's, until the browser tab is closed. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function forgetToken(): void {
  sessionStorage.removeItem(TOKEN_KEY);
}

/** A token in the URL's fragment never reaches a server or its log. It is removed from the address bar at once. */
export function takeTokenFromAddress(): void {
  const [, token] = /^#token=([!-~]+)$/.exec(location.hash) ?? [];
  if (!token) return;
  keepToken(token);
  history.replaceState(null, "", location.pathname);
}

export interface RequestOptions {
  method?: "POST" | "PUT" | "DELETE";
  body?: unknown;
  timeoutMs?: number;
}

async function respond(
  path: string,
  { method, body, timeoutMs = USUAL_TIMEOUT_MS }: RequestOptions,
): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(path, {
    method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(method && { "Content-Type": "application/json" }),
    },
    body: method && JSON.stringify(body),
    signal: AbortSignal.timeout(timeoutMs),
  });
  if (response.ok) return response;
  const { error = response.statusText } = await response.json().catch(() => ({}));
  throw new ApiFailure(error, response.status);
}

export function failureOf(error: unknown): ApiFailure {
  return error instanceof ApiFailure ? error : new ApiFailure("the server cannot be reached", 0);
}

export async function ask<Reply>(path: string, options: RequestOptions = {}): Promise<Reply> {
  return (await respond(path, options)).json();
}

/** Downloads through `fetch`, since a plain link cannot send the token. */
export async function download(path: string, name: string, timeoutMs: number): Promise<void> {
  saveBlob(await (await respond(path, { timeoutMs })).blob(), name);
}

export function saveBlob(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

export function withQuery(path: string, ...pairs: [name: string, value: string | number][]): string {
  return `${path}?${new URLSearchParams(pairs.map(([name, value]) => [name, `${value}`]))}`;
}
