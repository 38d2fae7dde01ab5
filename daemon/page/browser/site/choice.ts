/** The mode or alarm whose details are shown, and the data that belongs to it. */
import type { Alarm } from "../../../analysis/alarms/alarm";
import { maxBy } from "../../../numerics/statistics";
import type { Mode } from "../../../reports/records";
import type { FlowPeriod } from "../../documents/documents";

export interface Choice {
  kind: "mode" | "alarm";
  id: number;
  /** A recording may list one mode several times, once for each stretch of steady damping. This tells them apart. */
  firstSeen?: number;
}

export interface Subject {
  choice: Choice;
  frequencyHz: number;
  mode: Mode | undefined;
  alarm: Alarm | undefined;
}

/** An alarm and its mode may differ this much in frequency, since they are estimated from different windows. */
const SAME_SHARE = 0.15;
/** A mode can outlast its alarm by the tracker's memory, and an alarm can outlast its mode by the off-delay. */
const SLACK_S = 30;

function apart(aHz: number, bHz: number | null): number {
  return bHz === null ? Number.POSITIVE_INFINITY : Math.abs(aHz / bHz - 1) / SAME_SHARE;
}

function overlaps(from: number, to: number, { raisedAt, clearedAt }: Alarm): boolean {
  return to >= raisedAt - SLACK_S && from <= (clearedAt ?? Number.POSITIVE_INFINITY) + SLACK_S;
}

function modeOfAlarm(alarm: Alarm, modes: Mode[]): Mode | undefined {
  // The oscillation of a cleared alarm may live on as a spectral line. No other alarm belongs to one.
  const mayBeLine = alarm.clearedAt !== null && !alarm.reasons.includes("low-damping");
  const near = modes.filter(
    (mode) =>
      (mayBeLine || !mode.spectralLine) &&
      apart(mode.frequencyHz, alarm.frequencyHz) <= 1 &&
      overlaps(mode.firstSeen, mode.lastSeen, alarm),
  );
  // A forced oscillation may share a natural mode's frequency. It is the less damped of the two, so damping counts too.
  return maxBy(
    near,
    (mode) =>
      -apart(mode.frequencyHz, alarm.frequencyHz) - Math.abs((mode.dampingPct ?? 0) - (alarm.dampingPct ?? 0)) / 5,
  );
}

export function alarmsNear(frequencyHz: number, alarms: Alarm[]): Alarm[] {
  return alarms.filter((alarm) => apart(frequencyHz, alarm.frequencyHz) <= 1);
}

export function alarmOfMode(mode: Mode, modes: Mode[], alarms: Alarm[]): Alarm | undefined {
  return byPriority(alarms).find((alarm) => modeOfAlarm(alarm, modes) === mode);
}

/** Sorts active before cleared, alarms before alerts, oscillations before data alarms, and then the newest first. */
export function byPriority<Each extends Alarm>(alarms: Each[]): Each[] {
  const rank = ({ clearedAt, level, kind }: Alarm): number =>
    4 * Number(clearedAt === null) + 2 * Number(level === "alarm") + Number(kind !== "data");
  return alarms.toSorted((a, b) => rank(b) - rank(a) || b.id - a.id);
}

/** `past` are modes that are no longer listed. */
export function subjectOf(choice: Choice | null, modes: Mode[], past: Mode[], alarms: Alarm[]): Subject | null {
  if (choice?.kind === "alarm") {
    const alarm = alarms.find(({ id }) => id === choice.id);
    if (!alarm?.frequencyHz) return null;
    return {
      choice,
      frequencyHz: alarm.frequencyHz,
      alarm,
      mode: modeOfAlarm(alarm, modes) ?? modeOfAlarm(alarm, past),
    };
  }
  const mode = choice && [...modes, ...past].find((each) => isChosen(each, choice));
  return choice && mode
    ? { choice, frequencyHz: mode.frequencyHz, mode, alarm: alarmOfMode(mode, modes, alarms) }
    : null;
}

export function isChosen({ id, firstSeen }: Mode, choice: Choice | undefined): boolean {
  return choice?.kind === "mode" && choice.id === id && (choice.firstSeen ?? firstSeen) === firstSeen;
}

export function flowsOf({ frequencyHz, alarm, mode }: Subject, periods: FlowPeriod[]): FlowPeriod | undefined {
  const isOf = ({ from, to }: FlowPeriod): boolean =>
    alarm ? overlaps(from, to, alarm) : Math.abs(to - (mode?.lastSeen ?? 0)) <= 2 * SLACK_S;
  return periods.findLast((period) => apart(frequencyHz, period.frequencyHz) <= 1 && isOf(period));
}

export function tracedChannels({ alarm, mode }: Subject): string[] {
  const names = [alarm?.channel, mode?.channel, ...(mode?.shape ?? []).map(({ channel }) => channel)];
  return [...new Set(names.flatMap((name) => name ?? []))].slice(0, 3);
}
