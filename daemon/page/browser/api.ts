/** Requests to the page's own server. Paths are relative, so that a proxy may serve the page under any prefix. */

export class ApiFailure extends Error {
  constructor(
    message: string,
    /** 0 if there was no answer. */
    readonly status: number,
  ) {
    super(message);
  }
}

const TOKEN_KEY = "modewatch-token";
const USUAL_PATIENCE_MS = 8000;

/** It lasts as long as the tab does. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

/** After `#`, a token never reaches a server or its log. It is taken out of the address at once. */
export function takeTokenFromAddress(): void {
  const [, token] = /^#token=([!-~]+)$/.exec(location.hash) ?? [];
  if (!token) return;
  keepToken(token);
  history.replaceState(null, "", location.pathname);
}

export interface Asking {
  method?: "POST" | "PUT";
  body?: unknown;
  patienceMs?: number;
}

async function respond(path: string, { method, body, patienceMs = USUAL_PATIENCE_MS }: Asking): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(path, {
    method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(method && { "Content-Type": "application/json" }),
    },
    body: method && JSON.stringify(body),
    signal: AbortSignal.timeout(patienceMs),
  });
  if (response.ok) return response;
  const { error = response.statusText } = await response.json().catch(() => ({}));
  throw new ApiFailure(error, response.status);
}

export function failureOf(error: unknown): ApiFailure {
  return error instanceof ApiFailure ? error : new ApiFailure("the server cannot be reached", 0);
}

export async function ask<Reply>(path: string, asking: Asking = {}): Promise<Reply> {
  return (await respond(path, asking)).json();
}

/** A plain link could not carry the token. */
export async function download(path: string, name: string, patienceMs: number): Promise<void> {
  const href = URL.createObjectURL(await (await respond(path, { patienceMs })).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), patienceMs);
}

export function withQuery(path: string, ...pairs: [name: string, value: string | number][]): string {
  return `${path}?${new URLSearchParams(pairs.map(([name, value]) => [name, `${value}`]))}`;
}
