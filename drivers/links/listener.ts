/** Keeps a server listening: an address that is busy or not yet there is reported and tried again. */
import { once } from "node:events";
import type { Server } from "node:net";
import { messageOf } from "../samples/input-error";
import { retryDelayMs } from "./back-off";

const MAX_RETRY_DELAY_MS = 10_000;

export interface Listener {
  problem(): string | null;
  /** Resolves once the server's connections have ended too. */
  close(): Promise<void>;
}

/** `listen` calls the server's own, after whatever that needs. */
export function keepListening(
  server: Server,
  listen: () => void | Promise<void>,
  onProblem: (problem: string) => void,
): Listener {
  let problem: string | null = null;
  let failures = 0;
  let closed = false;
  let timer: NodeJS.Timeout | undefined;

  async function attempt(): Promise<void> {
    // Heard from before the call, since a failure may be told before its caller goes on.
    const heard = new AbortController();
    try {
      await Promise.all([once(server, "listening", { signal: heard.signal }), (async () => listen())()]);
      problem = null;
    } catch (error) {
      heard.abort();
      problem = messageOf(error);
      onProblem(problem);
      if (closed) return;
      timer = setTimeout(
        () => {
          attempting = attempt();
        },
        retryDelayMs(++failures, MAX_RETRY_DELAY_MS),
      );
    }
  }

  // Such as running out of descriptors while accepting, after which it listens on.
  server.on("error", (error) => server.listening && onProblem(messageOf(error)));
  let attempting = attempt();
  return {
    problem: () => problem,
    async close() {
      closed = true;
      clearTimeout(timer);
      await attempting;
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
