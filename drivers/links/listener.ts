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

/** `listen` does any preparation that is needed, and then calls the server's own `listen`. */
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
    // Subscribe before calling `listen`, because a failure may be emitted before the caller resumes.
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

  // The server keeps listening after some errors, such as running out of file descriptors while accepting.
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
