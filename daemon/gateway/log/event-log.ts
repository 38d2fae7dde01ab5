/** Writes the publications and the warnings of the analysis to the log. */
import type { Logger } from "pino";
import type { BoardEvent } from "../../analysis/alarms/board";
import type { Publication } from "../../reports/mqtt/topics";
import type { Part } from "../part";
import type { SparingLog } from "./sparing-log";

export function logPart(log: Logger, sparing: SparingLog): Part {
  return {
    takeOutcome(outcome) {
      if (outcome.type === "warning") sparing.warn(outcome.message);
      if (outcome.type === "setup") for (const note of outcome.notes) sparing.warn(note);
    },
    takePublications(publications) {
      for (const publication of publications) logPublication(log, sparing, publication);
    },
  };
}

/** Every event is logged in full, since at a site without a broker the log is where alarms show. */
function logPublication(log: Logger, sparing: SparingLog, { topic, payload }: Publication): void {
  if (topic === "events") {
    // The log line has a time of its own.
    const { time: frameTime, v: _v, ...event } = payload;
    if (!("alarm" in event)) log.info({ frameTime, ...event }, event.type);
    else
      log[isGoodNews(event) ? "info" : "warn"](
        { frameTime, ...event },
        `${event.alarm.level} ${event.type}${event.alarm.shelvedUntil === null ? "" : " (shelved)"}: ${event.alarm.message}`,
      );
  } else if (topic === "meta" && payload.channels.length > 0) {
    sparing.info({ channels: payload.channels.map((channel) => channel.name) }, "channels");
  } else log.debug({ payload }, topic);
}

function isGoodNews({ type, alarm }: Omit<BoardEvent, "time">): boolean {
  return type === "acknowledged" || alarm.clearedAt !== null;
}
