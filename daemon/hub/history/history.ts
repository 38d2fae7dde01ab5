/** Opens the hub's history, and keeps it within its limits. */
import { access, constants } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { serveControl } from "../../../drivers/control/socket";
import { InputError, messageOf } from "../../../drivers/samples/input-error";
import { Disk } from "../../../drivers/store/disk";
import { makeFolder } from "../../../drivers/store/folder";
import { refusal } from "../../reports/operator/commands";
import type { SavedIncidents } from "../model/incidents";
import { Recorder } from "./recorder";
import type { HistoryLimits } from "./requests";
import { type HistoryThread, startHistoryThread } from "./thread";

export interface History {
  call: HistoryThread["call"];
  recorder: Recorder;
  /** Undefined without a folder. */
  clientId?: string;
  incidents: SavedIncidents;
  close(): Promise<void>;
}

export const DEFAULT_HISTORY_LIMITS: HistoryLimits = { keepDays: 400, quotaMb: 2048 };
const MAX_IN_MEMORY_MB = 32;
const TRIM_EVERY_MS = 5000;
const CLOSE_WAIT_MS = 3000;

/** Without a folder, the history is a small one in memory. Rejects with an InputError if the folder cannot be used. */
export async function openHistory(
  { stateDir, bundleFolder, keepDays, quotaMb }: HistoryLimits & { stateDir?: string; bundleFolder: string },
  now: () => number,
  warn: (message: string) => void,
): Promise<History> {
  const claim = stateDir === undefined ? null : await claimFolder(stateDir, warn);
  const path = stateDir === undefined ? null : join(stateDir, "history.sqlite");
  const limits = { keepDays, quotaMb: path ? quotaMb : Math.min(quotaMb, MAX_IN_MEMORY_MB) };
  const thread = startHistoryThread(join(bundleFolder, "history-worker.cjs"), { path, limits }, warn);
  const { clientId, incidents } = await thread.call("resume").catch(async (error: unknown) => {
    thread.end();
    await claim?.close();
    throw new InputError(`the history in ${stateDir} cannot be opened: ${messageOf(error)}`);
  });
  const recorder = new Recorder(thread, now, warn);
  let isClosed = false;
  void (async (): Promise<void> => {
    while (!isClosed) {
      // A disk that fails is reported by the recorder.
      const hasRemoved = await thread.call("trim", now()).catch(() => false);
      await sleep(hasRemoved ? 0 : TRIM_EVERY_MS, undefined, { ref: false });
    }
  })();
  return {
    call: thread.call,
    recorder,
    clientId: path ? clientId : undefined,
    incidents,
    async close() {
      isClosed = true;
      const closing = recorder.flush().then(() => thread.call("close"));
      await Promise.race([closing.catch(() => {}), sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
      thread.end();
      await claim?.close();
    },
  };
}

/** The socket is a lock that the kernel frees when the process dies. */
async function claimFolder(stateDir: string, warn: (message: string) => void): Promise<{ close(): Promise<void> }> {
  await makeFolder(stateDir)
    .then(() => access(stateDir, constants.W_OK))
    .catch((error: unknown) => {
      throw new InputError(`the state folder ${stateDir} cannot be written: ${messageOf(error)}`);
    });
  const socket = serveControl(new Disk(), stateDir, () => refusal("this is a hub's folder"), refusal, warn);
  await socket.claimed.catch(async (error: unknown) => {
    await socket.close();
    throw new InputError(messageOf(error));
  });
  return socket;
}
