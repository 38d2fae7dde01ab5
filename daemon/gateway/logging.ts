import type { Logger } from "pino";
import type { BoardEvent } from "../alarms/board";
import type { Publication } from "../reports/topics";

const REPEAT_AFTER_MS = 600_000;
const MAX_REMEMBERED_WARNINGS = 100;

/** Logs a warning at most once in ten minutes, so that a lasting fault cannot fill a small disk. */
export function sparingly(log: Logger): (message: string) => void {
  const loggedMs = new Map<string, number>();
  return (message) => {
    if (performance.now() - (loggedMs.get(message) ?? Number.NEGATIVE_INFINITY) < REPEAT_AFTER_MS) return;
    if (loggedMs.size >= MAX_REMEMBERED_WARNINGS) loggedMs.clear();
    loggedMs.set(message, performance.now());
    log.warn(message);
  };
}

/** Every event is logged in full, since at a site without a broker the log is where alarms show. */
export function logPublication(log: Logger, { topic, payload }: Publication): void {
  if (topic === "events") {
    // The log line has a time of its own.
    const { time: frameTime, v: _v, ...event } = payload;
    if (!("alarm" in event)) log.info({ frameTime, ...event }, event.type);
    else
      log[isRelief(event) ? "info" : "warn"](
        { frameTime, ...event },
        `${event.alarm.level} ${event.type}${event.alarm.shelvedUntil === null ? "" : " (shelved)"}: ${event.alarm.message}`,
      );
  } else if (topic === "meta" && payload.channels.length > 0) {
    log.info({ channels: payload.channels.map((channel) => channel.name) }, "channels");
  } else log.debug({ payload }, topic);
}

function isRelief({ type, alarm }: Omit<BoardEvent, "time">): boolean {
  return type === "acknowledged" || alarm.clearedAt !== null;
}
