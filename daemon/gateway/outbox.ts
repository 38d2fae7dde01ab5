/** The two logs under stateDir that hold what the broker has yet to acknowledge. */
import { join } from "node:path";
import { DEFAULT_QUOTA_MB } from "../../config/mqtt";
import type { Config } from "../../config/schema";
import { Spool } from "../../drivers/store/spool";

export interface Outbox {
  /** Without a broker nothing is added, but an earlier run's log still knows the last event's number. */
  isUsed: boolean;
  events: Spool;
  history: Spool;
}

const BYTES_PER_MB = 1e6;
/** Each log has its own share, so that history can never push an event out. */
const HISTORY_SHARE = 0.25;

export function openOutbox(
  { stateDir, mqtt }: Pick<Config, "stateDir" | "mqtt">,
  warn: (message: string) => void,
): Outbox {
  const quotaBytes = (mqtt?.backlog.quotaMb ?? DEFAULT_QUOTA_MB) * BYTES_PER_MB;
  const open = (name: string, holds: string, share: number): Spool =>
    new Spool({ folder: join(stateDir, name), maxBytes: share * quotaBytes, holds, warn });
  return {
    isUsed: Boolean(mqtt),
    events: open("events", "events", 1 - HISTORY_SHARE),
    history: open("history", "past modes", HISTORY_SHARE),
  };
}
