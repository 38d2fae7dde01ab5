/** Signing in, and the actions that need it. */
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { User } from "../../../drivers/http/roles";
import { failureOf } from "./api";
import { refreshSession, signInByName, signInByToken, signOut, useSessionDocument } from "./session";

interface SignInProps {
  /** Why the token is needed. It is shown where the server has no named users. */
  purpose: string;
  onDone(): void;
  onCancel?(): void;
}

export function SignIn({ purpose, onDone, onCancel }: SignInProps): VNode {
  const { hasUsers = false, hasToken = true } = useSessionDocument() ?? {};
  const form = useRef<HTMLFormElement>(null);
  const [wantsToken, setWantsToken] = useState(false);
  const [isWaiting, setWaiting] = useState(false);
  const [refusal, setRefusal] = useState<string | null>(null);
  const isByName = hasUsers && !wantsToken;
  useEffect(() => form.current?.querySelector("input")?.focus(), [isByName]);

  async function attempt(fields: FormData): Promise<string | null> {
    if (isByName) await signInByName(`${fields.get("name")}`, `${fields.get("password")}`);
    else if (!(await signInByToken(`${fields.get("token")}`.trim()))) return "That token has not been accepted.";
    return null;
  }
  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    setWaiting(true);
    const failed = await attempt(new FormData(form.current ?? undefined)).catch(
      (error: unknown) => `Not signed in: ${failureOf(error).message}.`,
    );
    setWaiting(false);
    setRefusal(failed);
    if (!failed) onDone();
  }
  function switchWay(): void {
    setWantsToken(!wantsToken);
    setRefusal(null);
  }

  return (
    <form ref={form} class="card sign-in" onSubmit={submit}>
      <p role="status" class={refusal ? "sign-in-refusal" : "strong"}>
        {refusal ?? (isByName ? "Sign in with your name and password." : purpose)}
      </p>
      {isByName ? (
        <>
          <label key="name">
            Name <input name="name" type="text" autocomplete="username" autocapitalize="none" required />
          </label>
          <label key="password">
            Password <input name="password" type="password" autocomplete="current-password" required />
          </label>
        </>
      ) : (
        <label key="token">
          Token <input name="token" type="password" autocomplete="off" required pattern="\s*[!-~]+\s*" />
        </label>
      )}
      <div class="row">
        <button type="submit" class="main" disabled={isWaiting}>
          Sign in
        </button>
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        {hasUsers && hasToken && (
          <button type="button" class="link" onClick={switchWay}>
            {isByName ? "Use the token" : "Use a name"}
          </button>
        )}
      </div>
    </form>
  );
}

/** Both rights are true while nobody is signed in, since an action then asks for sign-in. */
export function useSession(): { user: User | null; mayOperate: boolean; mayEngineer: boolean } {
  const user = useSessionDocument()?.user ?? null;
  return { user, mayOperate: user?.role !== "viewer", mayEngineer: !user || user.role === "engineer" };
}

/** For the page's header. It draws nothing in a report, or where there is no way to sign in. */
export function Account(): VNode | null {
  const session = useSessionDocument();
  const [isOpen, setOpen] = useState(false);
  if (!session || !(session.hasUsers || session.hasToken)) return null;
  const { user } = session;
  const close = (): void => setOpen(false);
  return (
    <div class="account">
      {user && (
        <span>
          {user.name === "token" ? "Shared token" : <bdi>{user.name}</bdi>} <span class="muted">({user.role})</span>
        </span>
      )}
      <button type="button" class={user ? "link" : "link opens-sign-in"} onClick={user ? signOut : () => setOpen(true)}>
        {user ? "Sign out" : "Sign in"}
      </button>
      {isOpen && !user && <SignIn purpose="Sign in with the shared token." onDone={close} onCancel={close} />}
    </div>
  );
}

type Action = () => Promise<unknown>;

/** Runs a user's action. If that fails, `notice` says why, or asks for sign-in and tries the action again. */
export function useActions(): { run(action: Action): void; notice: VNode | null } {
  const [failed, setFailed] = useState<{ action: Action; status: number; message: string } | null>(null);
  const run = (action: Action): void =>
    void action().then(
      () => setFailed(null),
      async (error: unknown) => {
        const { status, message } = failureOf(error);
        // The session may have ended, and the form must know whether the server has named users.
        if (status === 401) await refreshSession().catch(() => {});
        setFailed({ action, status, message });
      },
    );
  if (!failed) return { run, notice: null };
  const notice =
    failed.status === 401 ? (
      <SignIn
        purpose="A change needs the shared token."
        onDone={() => run(failed.action)}
        onCancel={() => setFailed(null)}
      />
    ) : (
      <p class="card refused" role="alert">
        Not done: {failed.message}
      </p>
    );
  return { run, notice };
}
