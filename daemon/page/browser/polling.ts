import { useEffect, useState } from "preact/hooks";
import { type ApiFailure, ask, failureOf } from "./api";

export interface Polled<Reply> {
  /** The last good answer. It is kept while the server cannot be reached. */
  value: Reply | null;
  failure: ApiFailure | null;
  /** How long the server has been silent, or null until that is longer than an ordinary delay. */
  lostS: number | null;
  refresh(): void;
}

const LOST_AFTER_MS = 3000;
const TICK_MS = 1000;
const SLOW_RETRY_MS = 10_000;

/**
 * Asks again `everyMs` after each answer, so that a slow server is never asked twice at once. A null path asks nothing.
 * Give `timeoutMs` for a request that is slow to answer. It is then also retried less often.
 */
export function usePolled<Reply>(path: string | null, everyMs: number, timeoutMs?: number): Polled<Reply> {
  const [good, setGood] = useState<{ path: string; value: Reply; atMs: number } | null>(null);
  const [failure, setFailure] = useState<ApiFailure | null>(null);
  const [round, setRound] = useState(0);
  const [, setTick] = useState(0);

  useEffect(() => {
    if (path === null) return;
    let isWanted = true;
    let timer: ReturnType<typeof setTimeout>;
    const poll = async (): Promise<void> => {
      const reply = await ask<Reply>(path, { timeoutMs }).then(
        (value) => ({ value, failure: null }),
        (error: unknown) => ({ value: null, failure: failureOf(error) }),
      );
      if (!isWanted) return;
      if (reply.value !== null) setGood({ path, value: reply.value, atMs: Date.now() });
      setFailure(reply.failure);
      timer = setTimeout(poll, reply.failure ? Math.min(everyMs, timeoutMs ? SLOW_RETRY_MS : TICK_MS) : everyMs);
    };
    void poll();
    // A server that hangs causes no event, so a timer redraws the page.
    const ticker = setInterval(() => setTick(Date.now()), TICK_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
      clearInterval(ticker);
    };
  }, [path, everyMs, round]);

  const silentMs = good ? Date.now() - good.atMs : 0;
  return {
    value: good?.path === path ? good.value : null,
    failure,
    lostS: silentMs > everyMs + LOST_AFTER_MS ? silentMs / 1000 : null,
    refresh: () => setRound(round + 1),
  };
}
