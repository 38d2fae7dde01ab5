/** The gateway's state as every SCADA protocol sees it, and the bits that they all share. */
import type { Alarm } from "../../analysis/alarms/alarm";
import { calling, isUnacknowledged } from "../../analysis/alarms/annunciator";
import type { BoardAlarm } from "../../analysis/alarms/board";
import type { BandReadings } from "../../analysis/modes/baseline/band-meter";
import { modesAndLines } from "../mode-lists";
import type { Mode } from "../records";

export interface Panel {
  alarms: BoardAlarm[];
  modes: Mode[];
  /** Of the last whole minute. */
  bands?: BandReadings;
  /** The analysis is running on usable data. */
  valid: boolean;
  heartbeat: number;
  frameTime: number | null;
  /** Real time since the last update. */
  ageS: number;
  /** A relay, the command, the captures or the disk has a problem. */
  faulty: boolean;
}

interface Bit {
  name: string;
  read(panel: Panel): boolean;
  /** It says something of the grid, which is not known while the data is not valid. */
  needsData?: boolean;
  /** It changes all the time, so its events would crowd the alarms out. */
  hasNoEvents?: boolean;
}

export const MODE_SLOTS = 5;
/** A value's code is its index in the list. Code 0 means none, or any value that is not listed. */
const UNITS = ["", "MW", "Mvar", "mHz", "Hz", "kV", "pu", "%"];
export const NATURES: Alarm["nature"][] = ["undetermined", "natural", "forced"];
const BIT_COUNT = 16;

const anyOscillation = (name: string, test: (alarm: Alarm) => boolean): Bit => ({
  name,
  read: ({ alarms }) => calling(alarms, "alert").some(test),
  needsData: true,
});

const NAMED_BITS: Bit[] = [
  anyOscillation("Oscillation at level alarm", ({ level }) => level === "alarm"),
  anyOscillation("Oscillation at either level", () => true),
  { name: "Data alarm", read: ({ alarms }) => calling(alarms, "data").length > 0 },
  { name: "Unacknowledged alarm", read: (panel) => unacknowledgedCount(panel) > 0 },
  { name: "Data valid", read: ({ valid }) => valid },
  { name: "Heartbeat", read: ({ heartbeat }) => heartbeat % 2 === 1, hasNoEvents: true },
  anyOscillation("Growing oscillation", ({ reasons }) => reasons.includes("growing")),
  anyOscillation("Low damping", ({ reasons }) => reasons.includes("low-damping")),
  anyOscillation("Forced oscillation", ({ nature }) => nature === "forced"),
  {
    name: "Shelved alarm",
    read: ({ alarms }) => alarms.some(({ clearedAt, shelvedUntil }) => clearedAt === null && shelvedUntil !== null),
  },
  { name: "Gateway fault", read: ({ faulty }) => faulty },
];

/** A bit's position is part of the public contract. */
export const BITS: Bit[] = Array.from(
  { length: BIT_COUNT },
  (_, bit) => NAMED_BITS[bit] ?? { name: "Spare", read: () => false },
);

export function unacknowledgedCount({ alarms }: Panel): number {
  return alarms.filter((alarm) => alarm.shelvedUntil === null && isUnacknowledged(alarm)).length;
}

export function levelCode({ level }: Alarm): number {
  return level === "alarm" ? 2 : 1;
}

export function unitCode(unit: string | null): number {
  return Math.max(0, UNITS.indexOf(unit ?? ""));
}

export function highestPriorityOf({ alarms }: Panel): BoardAlarm | undefined {
  return calling(alarms, "alert").sort((a, b) => levelCode(b) - levelCode(a) || b.id - a.id)[0];
}

/** Without the spectral lines. */
export function leastDampedFirst(all: Mode[]): Mode[] {
  return modesAndLines(all).modes.toSorted((a, b) => (a.dampingPct ?? 100) - (b.dampingPct ?? 100));
}
