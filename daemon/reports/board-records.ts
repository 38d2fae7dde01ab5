/** The alarm board's entries, as published and as text for a terminal. */
import { printable } from "../../drivers/samples/input-error";
import type { BoardAlarm } from "../analysis/alarms/board";
import { type Procedures, withProcedure } from "./procedures";
import { alarmRecord, rounded } from "./records";
import { section, timeText, titledList } from "./text";

export function boardRecord(alarm: BoardAlarm): BoardAlarm {
  const { acknowledgedAt } = alarm;
  return {
    ...alarm,
    ...alarmRecord(alarm),
    acknowledgedAt: acknowledgedAt === null ? null : rounded(acknowledgedAt, 3),
  };
}

/** Alarms as a published list has them, each with its procedure. */
export function listedRecords(alarms: BoardAlarm[], procedures: Procedures = {}): BoardAlarm[] {
  return alarms.map((alarm) => withProcedure(boardRecord(alarm), procedures));
}

export function boardText(title: string, alarms: BoardAlarm[]): string {
  const rows = alarms.map((alarm) => [
    `${alarm.id}`,
    alarm.level,
    timeText(alarm.raisedAt),
    stateText(alarm),
    printable(alarm.message),
  ]);
  return section(title, ["Id", "Level", "Raised (UTC)", "State", "Message"], rows);
}

/** One block for each procedure that the alarms have. */
export function procedureTexts(alarms: BoardAlarm[]): string[] {
  return [...new Set(alarms.flatMap(({ procedure }) => procedure ?? []))].flatMap((text) => {
    const ids = alarms.filter(({ procedure }) => procedure === text).map(({ id }) => id);
    const title = `Procedure for ${ids.length > 1 ? "alarms" : "alarm"} ${ids.join(", ")}`;
    return titledList(title, text.split("\n").map(printable));
  });
}

/** Who did something and why, to follow the words for what was done. It is empty if neither is known. */
export function signatureText(by?: string | null, reason?: string | null): string {
  return `${by ? ` by ${printable(by)}` : ""}${reason ? ` (${printable(reason)})` : ""}`;
}

function stateText(alarm: BoardAlarm): string {
  const { clearedAt, acknowledgedAt, acknowledgedBy, acknowledgeReason, shelvedUntil, shelvedBy, shelveReason } = alarm;
  return [
    clearedAt === null ? "active" : "cleared",
    acknowledgedAt === null ? "unacknowledged" : `acknowledged${signatureText(acknowledgedBy, acknowledgeReason)}`,
    ...(shelvedUntil === null
      ? []
      : [`shelved until ${timeText(shelvedUntil)}${signatureText(shelvedBy, shelveReason)}`]),
  ].join(", ");
}
