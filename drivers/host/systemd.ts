/** Reports the service's state to systemd. Node has no datagram Unix sockets, so systemd-notify sends each message. */
import { execFile } from "node:child_process";
import { fstatSync } from "node:fs";
import { messageOf } from "../samples/input-error";

export interface Notifier {
  ready(): void;
  /** Call this at every sign of life. Only a few calls in each watchdog period are passed on to systemd. */
  alive(): void;
  stopping(): void;
}

const FEEDS_PER_PERIOD = 6;
/** Without a watchdog, only the status text needs refreshing. */
const STATUS_EVERY_MS = 30_000;
const TIMEOUT_MS = 10_000;

/** A terminal may have inherited the variable, so it is compared with what stdout really is. */
export function isStdoutJournal(): boolean {
  const { dev, ino } = fstatSync(1, { bigint: true });
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

/**
 * Returns null unless a systemd unit expects notifications. Removes systemd's variables from `env`, so that no child
 * process can notify on the daemon's behalf.
 */
export function systemdNotifier(
  env: NodeJS.ProcessEnv,
  statusText: () => string,
  onProblem: (problem: string) => void,
): Notifier | null {
  const { NOTIFY_SOCKET, WATCHDOG_USEC, PATH } = env;
  for (const name of ["NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"]) delete env[name];
  if (!NOTIFY_SOCKET) return null;
  const everyMs = Math.min(STATUS_EVERY_MS, Number(WATCHDOG_USEC) / 1000 / FEEDS_PER_PERIOD || STATUS_EVERY_MS);
  let dueMs = 0;
  let isReadyOwed = false;
  let sending = 0;

  function send(...assignments: string[]): void {
    const fail = (error: unknown): void => {
      dueMs = 0;
      onProblem(`systemd-notify failed: ${messageOf(error).split("\n").findLast(Boolean)}`);
    };
    try {
      execFile("systemd-notify", assignments, { env: { NOTIFY_SOCKET, PATH }, timeout: TIMEOUT_MS }, (error) => {
        sending--;
        if (error) fail(error);
        else if (assignments.includes("READY=1")) isReadyOwed = false;
      });
      sending++;
    } catch (error) {
      // Some errors, such as no memory for the child, are thrown instead of being passed to the callback.
      fail(error);
    }
  }

  return {
    ready() {
      isReadyOwed = true;
      send("READY=1", `STATUS=${statusText()}`);
    },
    alive() {
      if (sending > 0 || performance.now() < dueMs) return;
      dueMs = performance.now() + everyMs;
      send(...(isReadyOwed ? ["READY=1"] : []), "WATCHDOG=1", `STATUS=${statusText()}`);
    },
    stopping: () => send("STOPPING=1"),
  };
}
