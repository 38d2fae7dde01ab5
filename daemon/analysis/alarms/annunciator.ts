/** Which alarms drive the local outputs. */
import type { BoardAlarm } from "./board";

/** `alert` is an oscillation at either level, and `data` is lost or faulty data at either level. */
export type Condition = "alarm" | "alert" | "data";

/** The active, unshelved alarms that meet the condition. */
export function calling(alarms: BoardAlarm[], condition: Condition): BoardAlarm[] {
  return alarms.filter(
    ({ kind, level, clearedAt, shelvedUntil }) =>
      clearedAt === null &&
      shelvedUntil === null &&
      (kind === "data") === (condition === "data") &&
      (condition !== "alarm" || level === "alarm"),
  );
}

export function isUnacknowledged({ acknowledgedAt }: BoardAlarm): boolean {
  return acknowledgedAt === null;
}

/** Whether any stream still gives usable data. A shelved alarm counts too, because shelving does not make data good. */
export function isAnyStreamUsable(alarms: BoardAlarm[], streamNames: string[]): boolean {
  const lost = alarms.filter(({ reasons, clearedAt }) => clearedAt === null && reasons.includes("lost-data"));
  return streamNames.some((name) => !lost.some(({ stream }) => stream === name));
}
