/** Calls the history's store in its own thread, so that neither the disk nor a long search can delay an alarm. */
import { Worker } from "node:worker_threads";
import { messageOf } from "../../../drivers/samples/input-error";
import { DiskBusy } from "../../../drivers/store/disk";
import type { HistoryLimits } from "./requests";
import type { HistoryStore } from "./store";

export interface ThreadData {
  /** Null keeps the history in memory. */
  path: string | null;
  limits: HistoryLimits;
}

export interface Call {
  id: number;
  method: keyof HistoryStore;
  values: unknown[];
}

export type Reply = { id: number; result?: unknown; error?: string } | { warning: string };

export interface HistoryThread {
  call<Method extends keyof HistoryStore>(
    method: Method,
    ...values: Parameters<HistoryStore[Method]>
  ): Promise<ReturnType<HistoryStore[Method]>>;
  /** Does not wait for a thread that is stuck in the disk. */
  end(): void;
}

const MAX_WAITING_CALLS = 32;

export function startHistoryThread(
  script: string,
  workerData: ThreadData,
  warn: (message: string) => void,
): HistoryThread {
  const waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  let worker: Worker | null = null;
  let lastId = 0;

  function start(): Worker {
    const own = new Worker(script, { workerData });
    own.on("message", (reply: Reply) => {
      if ("warning" in reply) return warn(reply.warning);
      const caller = waiting.get(reply.id);
      waiting.delete(reply.id);
      if (reply.error === undefined) caller?.resolve(reply.result as never);
      else caller?.reject(new Error(reply.error));
    });
    own.on("error", (error) => warn(`the history's thread failed: ${messageOf(error)}`));
    // The next call starts another.
    own.once("exit", () => {
      worker = null;
      for (const { reject } of waiting.values()) reject(new Error("the history's thread ended"));
      waiting.clear();
    });
    return own;
  }

  return {
    call: (method, ...values) =>
      new Promise((resolve, reject) => {
        // Searches must leave room for the writes, of which only one waits at a time.
        if (waiting.size >= MAX_WAITING_CALLS && method !== "write")
          throw new DiskBusy("the history is busy; try again");
        worker ??= start();
        waiting.set(++lastId, { resolve, reject });
        worker.postMessage({ id: lastId, method, values } satisfies Call);
      }),
    end() {
      worker?.unref();
      void worker?.terminate();
    },
  };
}
