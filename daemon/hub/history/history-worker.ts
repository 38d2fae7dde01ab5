/** The thread that owns the history's file. Each message calls one method of the store. */
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../../drivers/samples/input-error";
import { HistoryStore } from "./store";
import type { Call, Reply, ThreadData } from "./thread";

const { path, limits }: ThreadData = workerData;
const send = (reply: Reply): void => parentPort?.postMessage(reply);
let store: HistoryStore | null = null;

parentPort?.on("message", ({ id, method, values }: Call) => {
  try {
    store ??= new HistoryStore(path, limits, (warning) => send({ warning }));
    send({ id, result: Reflect.apply(store[method], store, values) });
  } catch (error) {
    send({ id, error: messageOf(error) });
  }
});
