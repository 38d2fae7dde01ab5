/** The states of an alarm list, after ISA-18.2: how grave each alarm is, and what has been done about it. */
import { maxBy } from "../../numerics/statistics";

/** "blind" is a lack of usable data, and "stale" is offline or old. Neither says anything about the grid. */
export type Severity = "calm" | "alert" | "alarm" | "blind" | "stale";

/** In the order in which they need attention. "cleared" is cleared but not yet acknowledged. */
const HANDLINGS = ["unacknowledged", "acknowledged", "cleared", "shelved"] as const;
export type Handling = (typeof HANDLINGS)[number];

export interface AlarmLike {
  level: string;
  /** An alarm of the kind "data" is shown as blind. */
  kind?: string;
  clearedAt: number | null;
  acknowledgedAt: number | null;
  shelvedUntil?: number | null;
}

/** A state has no handling where there is nothing to acknowledge, as in a report. */
export interface State {
  severity: Severity;
  handling?: Handling;
}

/** How many alarms have one handling, and the highest severity among them. */
export interface Count extends Required<State> {
  count: number;
}

export interface Summary extends State {
  counts?: Count[];
}

const HANDLING_WORDS: Record<Handling, string> = {
  unacknowledged: "unacknowledged",
  acknowledged: "acknowledged",
  cleared: "cleared, unacknowledged",
  shelved: "shelved",
};
const SEVERITY_WORDS: Record<Severity, string> = {
  calm: "cleared",
  alert: "alert",
  alarm: "alarm",
  blind: "blind",
  stale: "old",
};
const RANKS: Record<Severity, number> = { calm: 0, stale: 1, blind: 2, alert: 3, alarm: 4 };
const MARKS: Record<Severity, string> = { calm: "○", alert: "▲", alarm: "■", blind: "⊘", stale: "?" };
const HOLLOW_MARKS: Record<Severity, string> = { ...MARKS, alert: "△", alarm: "□" };

export function severityOf(level: string, kind?: string): Severity {
  if (kind === "data") return "blind";
  return level === "alarm" ? "alarm" : "alert";
}

/** An alarm that has cleared and is acknowledged is calm. */
export function alarmStateOf({ level, kind, clearedAt, acknowledgedAt, shelvedUntil = null }: AlarmLike): State {
  if (clearedAt !== null && acknowledgedAt !== null) return { severity: "calm" };
  const severity = severityOf(level, kind);
  if (shelvedUntil !== null) return { severity, handling: "shelved" };
  if (clearedAt !== null) return { severity, handling: "cleared" };
  return { severity, handling: acknowledgedAt === null ? "unacknowledged" : "acknowledged" };
}

/** The state of a whole list is that of `leading`, the alarm that most needs attention. Of equals, the first leads. */
export function summaryOf<Each extends AlarmLike>(alarms: Each[]): Summary & { counts: Count[]; leading?: Each } {
  const stated = alarms.map((alarm) => ({ alarm, ...alarmStateOf(alarm) }));
  const groups = HANDLINGS.flatMap((handling) => {
    const members = stated.filter((each) => each.handling === handling);
    const highest = maxBy(members, ({ severity }) => RANKS[severity]);
    return highest ? [{ ...highest, handling, count: members.length }] : [];
  });
  const counts = groups.map(({ severity, handling, count }) => ({ severity, handling, count }));
  if (groups.length === 0) return { severity: "calm", counts };
  return { severity: groups[0].severity, handling: groups[0].handling, counts, leading: groups[0].alarm };
}

/** Whether anything, active or cleared, still waits to be acknowledged. A shelved alarm does not. */
export function awaitsAcknowledgement(counts: Count[]): boolean {
  return counts.some(({ handling }) => handling === "unacknowledged" || handling === "cleared");
}

/** Each state has its own mark, so that it can be read without colour. */
export function markOf({ severity, handling }: State): string {
  if (handling === "shelved") return "‖";
  if (handling === "cleared") return `${HOLLOW_MARKS[severity]}!`;
  return `${MARKS[severity]}${handling === "unacknowledged" ? "!" : handling === "acknowledged" ? "✓" : ""}`;
}

/** A data alarm may be about one channel, and the site is then not blind. */
function wordOf({ severity, handling }: State): string {
  return severity === "blind" && handling ? "data alarm" : SEVERITY_WORDS[severity];
}

export function stateText({ severity, handling }: State): string {
  const word = wordOf({ severity, handling });
  return handling ? `${word}${handling === "cleared" ? "" : ","} ${HANDLING_WORDS[handling]}` : word;
}

export function countText({ count, handling }: Count): string {
  return `${count} ${HANDLING_WORDS[handling]}`;
}

/** The browser tab's title. The state comes first, since a narrow tab cuts off the end. */
export function titleOf(title: string, { severity, handling, counts = [] }: Summary): string {
  const isQuiet = severity === "calm" || handling === "shelved" || handling === "cleared";
  const word = isQuiet ? "" : (severity === "stale" ? "not watching" : wordOf({ severity, handling })).toUpperCase();
  const state = [word, counts.length > 0 && `(${counts.map(countText).join("; ")})`].filter(Boolean).join(" ");
  return state ? `${markOf({ severity, handling })} ${state}: ${title}` : title;
}
