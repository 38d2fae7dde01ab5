/** Who is signed in on this browser tab. Every component sees the same answer. */
import { useEffect, useState } from "preact/hooks";
import type { SessionDocument } from "../../../drivers/http/roles";
import { ask, forgetToken, keepToken } from "./api";

const PATH = "api/session";
/** A session may end at the server, when it expires or its user is changed. */
const EVERY_MS = 10_000;

let known: SessionDocument | null = null;
let timer: ReturnType<typeof setInterval> | undefined;
let asked = 0;
const listeners = new Set<(session: SessionDocument) => void>();

/** Asks the server again. Rejects if there is no answer. */
export async function refreshSession(): Promise<SessionDocument> {
  const turn = ++asked;
  const session = await ask<SessionDocument>(PATH);
  // A slow answer may be about the user who was signed in before.
  if (turn !== asked || JSON.stringify(session) === JSON.stringify(known)) return session;
  known = session;
  for (const listener of listeners) listener(session);
  return session;
}

export async function signInByName(name: string, password: string): Promise<void> {
  keepToken((await ask<{ token: string }>(PATH, { method: "POST", body: { name, password } })).token);
  await refreshSession();
}

/** Resolves to whether the server accepts the token. */
export async function signInByToken(token: string): Promise<boolean> {
  keepToken(token);
  return (await refreshSession()).user !== null;
}

/** The tab forgets its token even if the server cannot be told. */
export function signOut(): void {
  const told = ask(PATH, { method: "DELETE" });
  forgetToken();
  asked++;
  known &&= { ...known, user: null };
  if (known) for (const listener of listeners) listener(known);
  told.catch(() => {});
}

/** Null until the server has answered, and always in a report, which has no server. */
export function useSessionDocument(): SessionDocument | null {
  const [session, setSession] = useState(known);
  useEffect(() => {
    listeners.add(setSession);
    setSession(known);
    const isReport = (document.getElementById("report")?.textContent ?? "null") !== "null";
    const poll = (): void => void refreshSession().catch(() => {});
    if (!isReport && timer === undefined) {
      timer = setInterval(poll, EVERY_MS);
      poll();
    }
    return () => void listeners.delete(setSession);
  }, []);
  return session;
}
