/** The Modbus map. It is a public contract, set out in docs/modbus.md. Add values in spare addresses, and move none. */
import type { Image } from "../../../drivers/modbus/protocol";
import type { Alarm } from "../../analysis/alarms/alarm";
import { calling, isUnacknowledged } from "../../analysis/alarms/annunciator";
import type { BoardAlarm } from "../../analysis/alarms/board";
import { largestLines, modesAndLines } from "../mode-lists";
import type { Mode } from "../records";

export interface Panel {
  alarms: BoardAlarm[];
  modes: Mode[];
  /** The analysis is running on usable data. */
  valid: boolean;
  heartbeat: number;
  frameTime: number | null;
  /** Real time since the last update. */
  ageS: number;
  /** A relay, the command, the captures or the disk has a problem. */
  faulty: boolean;
}

const MAP_VERSION = 1;
const BIT_COUNT = 16;
const BLOCK_REGISTERS = 10;
const MODE_BLOCKS = 5;
const UNKNOWN = 0x8000;
/** A value's code is its index in the list. Code 0 means none, or any value that is not listed. */
const UNITS = ["", "MW", "Mvar", "mHz", "Hz", "kV", "pu", "%"];
const NATURES: Alarm["nature"][] = ["undetermined", "natural", "forced"];
const KINDS: (Alarm["kind"] | "")[] = ["", "oscillation", "band"];

export function imageOf({ alarms, modes, valid, heartbeat, frameTime, ageS, faulty }: Panel): Image {
  const oscillations = calling(alarms, "alert");
  const unacknowledged = alarms.filter((alarm) => alarm.shelvedUntil === null && isUnacknowledged(alarm));
  const flags = [
    calling(alarms, "alarm").length > 0,
    oscillations.length > 0,
    calling(alarms, "data").length > 0,
    unacknowledged.length > 0,
    valid,
    heartbeat % 2 === 1,
    oscillations.some(({ reasons }) => reasons.includes("growing")),
    oscillations.some(({ reasons }) => reasons.includes("low-damping")),
    oscillations.some(({ nature }) => nature === "forced"),
    alarms.some(({ clearedAt, shelvedUntil }) => clearedAt === null && shelvedUntil !== null),
    faulty,
  ];
  // An RTU that ignores the validity bit must not show old modes as present ones.
  const worst = valid ? blockedModes(modes) : [];
  const highestPriority = oscillations.toSorted((a, b) => levelCode(b) - levelCode(a) || b.id - a.id).at(0);
  const blocks = [
    [
      MAP_VERSION,
      heartbeat % 0x1_0000,
      flags.reduce((word, flag, bit) => word | (Number(flag) << bit), 0),
      highestPriority ? levelCode(highestPriority) : 0,
      unsigned(oscillations.length),
      unsigned(unacknowledged.length),
      worst.length,
      unsigned(ageS),
      ...long(frameTime ?? 0),
    ],
    highestPriority ? alarmBlock(highestPriority) : [0, 0, 0, 0, 0, UNKNOWN],
    ...Array.from({ length: MODE_BLOCKS }, (_, rank) =>
      worst[rank] ? modeBlock(worst[rank]) : [0, 0, UNKNOWN, UNKNOWN, UNKNOWN],
    ),
  ];
  const registers = new Uint16Array(blocks.length * BLOCK_REGISTERS);
  for (const [index, block] of blocks.entries()) registers.set(block, index * BLOCK_REGISTERS);
  return { bits: Array.from({ length: BIT_COUNT }, (_, bit) => flags[bit] ?? false), registers };
}

/** The least damped modes. Spectral lines get only the blocks that are left. */
function blockedModes(all: Mode[]): Mode[] {
  const { modes, lines } = modesAndLines(all);
  const worst = modes.toSorted((a, b) => (a.dampingPct ?? 100) - (b.dampingPct ?? 100)).slice(0, MODE_BLOCKS);
  return [...worst, ...largestLines(lines, MODE_BLOCKS - worst.length)];
}

function alarmBlock(alarm: Alarm): number[] {
  return [
    ...long(alarm.id),
    KINDS.indexOf(alarm.kind),
    levelCode(alarm),
    unsigned(1000 * (alarm.frequencyHz ?? 0)),
    hundredths(alarm.dampingPct),
    ...sizeAndNature(alarm),
  ];
}

function modeBlock(mode: Mode): number[] {
  return [
    mode.id % 0x1_0000,
    unsigned(1000 * mode.frequencyHz),
    hundredths(mode.dampingPct),
    hundredths(mode.dampingLowPct),
    hundredths(mode.dampingHighPct),
    mode.spectralLine ? 1 : 0,
    ...sizeAndNature(mode),
  ];
}

function sizeAndNature({ amplitude, unit, nature }: Pick<Alarm, "amplitude" | "unit" | "nature">): number[] {
  const [floatBits] = new Uint32Array(Float32Array.of(amplitude ?? 0).buffer);
  return [...long(floatBits), Math.max(0, UNITS.indexOf(unit ?? "")), NATURES.indexOf(nature)];
}

function levelCode({ level }: Alarm): number {
  return level === "alarm" ? 2 : 1;
}

function unsigned(value: number): number {
  return Math.max(0, Math.min(0xffff, Math.round(value)));
}

function hundredths(value: number | null): number {
  return value === null ? UNKNOWN : Math.max(-0x7fff, Math.min(0x7fff, Math.round(100 * value))) & 0xffff;
}

/** Splits a 32-bit value into two registers, with the high word first. */
function long(value: number): number[] {
  return [value >>> 16, value & 0xffff];
}
