/** Describes an event in words. Searches match against the same text. */
import { amountOf } from "../../analysis/alarms/message";
import { signatureText } from "../../reports/board-records";
import { timeText } from "../../reports/text";
import type { SiteEvent } from "./documents";
import { withDocumentedKeys } from "./thresholds";

export function eventText(event: SiteEvent): string {
  switch (event.type) {
    case "ringdown": {
      const [{ frequencyHz, dampingPct, amplitude, unit, channel }] = event.ringdown.modes;
      return `${frequencyHz.toFixed(2)} Hz, damped ${dampingPct.toFixed(1)}%, ${amountOf(amplitude, unit)} on ${channel}`;
    }
    case "step":
      return `${amountOf(event.step.change, event.step.unit)} on ${event.step.channel}`;
    case "command": {
      const { request, by, error } = event.command;
      return `${request?.command ?? "a command"}${signatureText(by, request && "reason" in request ? request.reason : null)}${error ? `, refused: ${error}` : ""}`;
    }
    case "thresholds": {
      const { changes, by, user, address, reason } = event.thresholds;
      const each = changes.map(
        ({ key, from, to }) => `${withDocumentedKeys(key)} from ${from ?? "none"} to ${to ?? "none"}`,
      );
      return `${each.join("; ")},${signatureText(user ? `${user} from ${address}` : by, reason)}`;
    }
    default: {
      const { level, id, message, shelvedUntil } = event.alarm;
      const signature = signatureText(event.by, event.reason);
      const done = event.changes?.join(", ") ?? (signature && event.type);
      const news = done ? `, ${done}${signature}` : "";
      const isShelfUntold = shelvedUntil !== null && !done.includes("shelved until");
      return `${level} ${id}${isShelfUntold ? " (shelved)" : ""}${news}: ${message}`;
    }
  }
}

export function searchText(event: SiteEvent): string {
  // A change of thresholds is also found by the released keys that the event holds.
  const keys = event.type === "thresholds" ? event.thresholds.changes.map(({ key }) => key) : [];
  return [timeText(event.time), event.type, eventText(event), ...keys].join(" ").toLowerCase();
}

/** A text matches if it holds every word of the query. */
export function matcherOf(query: string): (text: string) => boolean {
  const words = query.toLowerCase().split(/\s+/);
  return (text) => words.every((word) => text.includes(word));
}
