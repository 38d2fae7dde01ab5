import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { failureOf, keepToken } from "./api";

export function SignIn({ purpose, onDone, onCancel }: { purpose: string; onDone(): void; onCancel?(): void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [tries, setTries] = useState(0);
  useEffect(() => input.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    keepToken(input.current?.value.trim() ?? "");
    setTries(tries + 1);
    onDone();
  };
  return (
    <form class="card row" onSubmit={submit}>
      <p role="status">{tries > 0 ? "That token has not been accepted." : purpose}</p>
      <label>
        Token <input ref={input} type="password" autocomplete="off" required pattern="\s*[!-~]+\s*" />
      </label>
      <button type="submit">Sign in</button>
      {onCancel && (
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
      )}
    </form>
  );
}

type Action = () => Promise<unknown>;

/** Runs a user's action. If that fails, `notice` says why, or asks for the token and tries the action again. */
export function useActions(): { run(action: Action): void; notice: VNode | null } {
  const [failed, setFailed] = useState<{ action: Action; status: number; message: string } | null>(null);
  const run = (action: Action): void =>
    void action().then(
      () => setFailed(null),
      (error: unknown) => setFailed({ action, status: failureOf(error).status, message: failureOf(error).message }),
    );
  if (!failed) return { run, notice: null };
  const notice =
    failed.status === 401 ? (
      <SignIn
        purpose="A change needs the gateway's token."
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
