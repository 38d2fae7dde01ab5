/** Says in short phrases what an event of type `changed` has changed. */
import type { Alarm } from "../analysis/alarms/alarm";
import type { BoardAlarm, BoardEvent } from "../analysis/alarms/board";
import { amountOf } from "../analysis/alarms/message";
import { timeText } from "./text";

/** The amplitude moves at every update. A smaller factor than this is mentioned only if there is no other news. */
const NOTABLE_FACTOR = 1.5;

export class AlarmChanges {
  /** Each active alarm, as its events have described it so far. */
  private readonly told = new Map<number, BoardAlarm>();

  constructor(restored: BoardAlarm[]) {
    for (const alarm of restored) if (alarm.clearedAt === null) this.told.set(alarm.id, alarm);
  }

  /** Takes every event in order. Returns null unless its type is `changed`, and else at least one phrase. */
  take({ type, alarm, isAboutShelf }: BoardEvent): string[] | null {
    const before = this.told.get(alarm.id) ?? alarm;
    const { acknowledgedAt, shelvedUntil } = alarm;
    // An operator's action says nothing of the figures, so they are still compared with those of the event before it.
    const isOfOperator = isAboutShelf || type === "acknowledged";
    if (alarm.clearedAt !== null) this.told.delete(alarm.id);
    else this.told.set(alarm.id, isOfOperator ? { ...before, acknowledgedAt, shelvedUntil } : alarm);
    if (type !== "changed") return null;
    if (!isAboutShelf) return changesBetween(before, alarm);
    return [shelvedUntil === null ? "shelf ended" : `shelved until ${timeText(shelvedUntil)} UTC`];
  }
}

function changesBetween(before: BoardAlarm, after: BoardAlarm): string[] {
  const changes = [
    before.level !== after.level && `level from ${before.level} to ${after.level}`,
    ...(after.kind === "data" ? dataChanges(before, after) : oscillationChanges(before, after)),
    before.shelvedUntil !== null && after.shelvedUntil === null && "shelf ended",
    before.acknowledgedAt !== null && after.acknowledgedAt === null && "needs acknowledging again",
  ].filter((phrase) => typeof phrase === "string");
  return changes.length > 0 ? [...new Set(changes)] : [amplitudeChange(before, after, 1) || "figures updated"];
}

function oscillationChanges(before: Alarm, after: Alarm): (string | false)[] {
  const { trend, nature, intermittent, reasons } = after;
  const formerPlaces = placePhrases(before);
  const added = reasons.filter((reason) => !before.reasons.includes(reason));
  const trendWord = trend === "steady" ? "sustained" : trend;
  return [
    trend !== before.trend && (trendWord ? `now ${trendWord}` : "oscillation ended, damping still low"),
    ...added.map((reason) => (reason === "low-damping" ? "damping now low" : `now ${reason}`)),
    amplitudeChange(before, after, NOTABLE_FACTOR),
    nature !== before.nature && (nature === "undetermined" ? `no longer judged ${before.nature}` : `judged ${nature}`),
    intermittent && !before.intermittent && "now intermittent",
    ...placePhrases(after).filter((phrase) => !formerPlaces.includes(phrase)),
  ];
}

function amplitudeChange(before: Alarm, after: Alarm, leastFactor: number): string | false {
  if (before.amplitude === null || after.amplitude === null) return false;
  const [from, to] = [amountOf(before.amplitude, before.unit ?? ""), amountOf(after.amplitude, after.unit ?? "")];
  if (before.unit !== after.unit) return `now ${to} on ${after.channel}`;
  const factor = Math.max(before.amplitude / after.amplitude, after.amplitude / before.amplitude);
  return from !== to && factor >= leastFactor && `amplitude from ${from} to ${to}`;
}

function placePhrases({ source, localSource, plants = [] }: Alarm): string[] {
  return [
    ...(source ? [`source towards ${source.line}`] : []),
    ...(localSource ? ["source at or behind this bus"] : []),
    ...plants.flatMap(({ name, role }) => (role === "undetermined" ? [] : `${name} is ${role} it`)),
  ];
}

function dataChanges(before: Alarm, after: Alarm): string[] {
  const onlyIn = (one: Alarm, other: Alarm): string[] =>
    one.reasons.filter((reason) => !other.reasons.includes(reason)).map((reason) => reason.replace("-", " "));
  const changes = [
    ...onlyIn(after, before).map((fault) => `new fault: ${fault}`),
    ...onlyIn(before, after).map((fault) => `fault ended: ${fault}`),
  ];
  return changes.length === 0 && before.message !== after.message ? ["other channels or details"] : changes;
}
