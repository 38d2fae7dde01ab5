/** The two logs under stateDir that hold what the broker has yet to acknowledge. */
import { join } from "node:path";
import { DEFAULT_QUOTA_MB } from "../../../config/mqtt";
import type { Config } from "../../../config/schema";
import type { Disk } from "../../../drivers/store/disk";
import type { Entry } from "../../../drivers/store/log-record";
import { Spool } from "../../../drivers/store/spool";

export interface Outbox {
  /** Without a broker nothing is added, but an earlier run's log still holds the last event's number. */
  isUsed: boolean;
  events: Spool;
  history: Spool;
  follow(mqtt: Config["mqtt"]): void;
}

const BYTES_PER_MB = 1e6;
/** Each log has its own share, so that history can never push an event out. */
const SHARES = { events: 0.75, history: 0.25 };

/** `onFound` is given each event in the log, newest first, whether or not it has been sent. */
export async function openOutbox(
  disk: Disk,
  { stateDir, mqtt }: Pick<Config, "stateDir" | "mqtt">,
  warn: (message: string) => void,
  onFound?: (entry: Entry) => void,
): Promise<Outbox> {
  const optionsOf = (name: keyof typeof SHARES) => {
    return { disk, folder: join(stateDir, name), maxBytes: SHARES[name] * quotaBytes(mqtt), warn };
  };
  const outbox: Outbox = {
    isUsed: Boolean(mqtt),
    events: await Spool.open({ ...optionsOf("events"), lane: "events", holds: "events", onFound }),
    history: await Spool.open({ ...optionsOf("history"), lane: "files", holds: "past modes" }),
    follow(next) {
      outbox.isUsed = Boolean(next);
      for (const name of ["events", "history"] as const) outbox[name].setBound(SHARES[name] * quotaBytes(next));
    },
  };
  return outbox;
}

function quotaBytes(mqtt: Config["mqtt"]): number {
  return (mqtt?.backlog.quotaMb ?? DEFAULT_QUOTA_MB) * BYTES_PER_MB;
}
