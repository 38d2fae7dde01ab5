/** A users file as it is now. Requests read the copy in memory, so a disk that hangs delays none but a sign-in. */
import { stat } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { messageOf } from "../samples/input-error";
import { readUsers, type StoredUser } from "./users-file";

export interface UserList {
  find(name: string): StoredUser | undefined;
  /** Looks at the file now. It waits only briefly for the disk. */
  refresh(): Promise<void>;
  problem(): string | null;
  close(): void;
}

const CHECK_MS = 1000;
const MAX_WAIT_MS = 2000;

/** While the file cannot be used there are no users, since the lost change may have been a removal. */
export function followUsers(path: string, onChange: () => void, onProblem: (problem: string) => void): UserList {
  let users = new Map<string, StoredUser>();
  let problem: string | null = null;
  let readStamp: string | null = null;
  let checking: Promise<void> | null = null;

  async function readIfChanged(): Promise<void> {
    const stamp = await stat(path).then(({ ino, ctimeMs, size }) => `${ino} ${ctimeMs} ${size}`, messageOf);
    if (stamp === readStamp && !problem) return;
    readStamp = stamp;
    try {
      users = new Map((await readUsers(path)).map((user) => [user.name, user]));
      problem = null;
    } catch (error) {
      users = new Map();
      const found = `no named user can sign in: ${messageOf(error)}`;
      if (found !== problem) onProblem(found);
      problem = found;
    }
    onChange();
  }

  function check(): Promise<void> {
    checking ??= readIfChanged().finally(() => {
      checking = null;
    });
    return checking;
  }

  void check();
  const timer = setInterval(check, CHECK_MS).unref();
  return {
    find: (name) => users.get(name),
    refresh: () => Promise.race([check(), delay(MAX_WAIT_MS, undefined, { ref: false })]),
    problem: () => problem,
    close: () => clearInterval(timer),
  };
}
