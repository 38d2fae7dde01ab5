import { askDaemon } from "../../../drivers/control/socket";
import { entriesIn, type History, type UnsavedReply } from "../../gateway/baseline/history";

/** Reads a daemon's history, whether or not it is running. One that runs adds what it has not written yet. */
export async function withHistory<Result>(
  stateDir: string,
  read: (history: History) => Promise<Result>,
): Promise<Result> {
  const reply = (await askDaemon(stateDir, "baseline").catch(() => null)) as UnsavedReply | null;
  const unsaved = reply?.v === 1 && Array.isArray(reply.unsaved) ? entriesIn(reply) : [];
  try {
    return await read({ stateDir, unsaved });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EACCES") throw error;
    throw new Error(
      `no permission to read the history in ${stateDir}; run as the daemon's user, or as a member of its group`,
    );
  }
}
