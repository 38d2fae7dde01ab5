/** The alarm board's entries, as published and as text for a terminal. */
import { printable } from "../../drivers/samples/input-error";
import type { BoardAlarm } from "../analysis/alarms/board";
import { alarmRecord, rounded } from "./records";
import { section, timeText } from "./text";

export function boardRecord(alarm: BoardAlarm): BoardAlarm {
  const { acknowledgedAt, shelvedUntil } = alarm;
  return {
    ...alarmRecord(alarm),
    acknowledgedAt: acknowledgedAt === null ? null : rounded(acknowledgedAt, 3),
    shelvedUntil,
  };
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

function stateText({ clearedAt, acknowledgedAt, shelvedUntil }: BoardAlarm): string {
  return [
    clearedAt === null ? "active" : "cleared",
    acknowledgedAt === null ? "unacknowledged" : "acknowledged",
    ...(shelvedUntil === null ? [] : [`shelved until ${timeText(shelvedUntil)}`]),
  ].join(", ");
}
