/** The Modbus map. It is a public contract, set out in docs/reference/modbus.md. Add values in spare addresses, and move none. */
import type { Image } from "../../../drivers/modbus/protocol";
import type { PointValue } from "../../../drivers/scada/points";
import type { Alarm } from "../../analysis/alarms/alarm";
import { calling } from "../../analysis/alarms/annunciator";
import { largestLines, modesAndLines } from "../mode-lists";
import type { Mode } from "../records";
import {
  BITS,
  highestPriorityOf,
  leastDampedFirst,
  levelCode,
  MODE_SLOTS,
  NATURES,
  type Panel,
  unacknowledgedCount,
  unitCode,
} from "./panel";

/** The analog points of the other protocols follow from here, each as a float in two registers. */
export const FIRST_ANALOG_REGISTER = 100;
const MAP_VERSION = 1;
const BLOCK_REGISTERS = 10;
const UNKNOWN = 0x8000;
const KINDS: (Alarm["kind"] | "")[] = ["", "oscillation", "band"];

export function imageOf(panel: Panel, analogs: PointValue[] = []): Image {
  const { alarms, modes, valid, heartbeat, frameTime, ageS } = panel;
  const flags = BITS.map(({ read }) => read(panel));
  // An RTU that ignores the validity bit must not show old modes as present ones.
  const worst = valid ? blockedModes(modes) : [];
  const highestPriority = highestPriorityOf(panel);
  const blocks = [
    [
      MAP_VERSION,
      heartbeat % 0x1_0000,
      flags.reduce((word, flag, bit) => word | (Number(flag) << bit), 0),
      highestPriority ? levelCode(highestPriority) : 0,
      unsigned(calling(alarms, "alert").length),
      unsigned(unacknowledgedCount(panel)),
      worst.length,
      unsigned(ageS),
      ...long(frameTime ?? 0),
    ],
    highestPriority ? alarmBlock(highestPriority) : [0, 0, 0, 0, 0, UNKNOWN],
    ...Array.from({ length: MODE_SLOTS }, (_, rank) =>
      worst[rank] ? modeBlock(worst[rank]) : [0, 0, UNKNOWN, UNKNOWN, UNKNOWN],
    ),
  ];
  const length = analogs.length > 0 ? FIRST_ANALOG_REGISTER + 2 * analogs.length : blocks.length * BLOCK_REGISTERS;
  const registers = new Uint16Array(length);
  for (const [index, block] of blocks.entries()) registers.set(block, index * BLOCK_REGISTERS);
  // Modbus has no quality, so a value that is not good is no number.
  for (const [index, { value, quality }] of analogs.entries())
    registers.set(float(quality === "good" ? value : Number.NaN), FIRST_ANALOG_REGISTER + 2 * index);
  return { bits: flags, registers };
}

/** The least damped modes. Spectral lines get only the blocks that are left. */
function blockedModes(all: Mode[]): Mode[] {
  const worst = leastDampedFirst(all).slice(0, MODE_SLOTS);
  return [...worst, ...largestLines(modesAndLines(all).lines, MODE_SLOTS - worst.length)];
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
  return [...float(amplitude ?? 0), unitCode(unit), NATURES.indexOf(nature)];
}

function float(value: number): number[] {
  return long(new Uint32Array(Float32Array.of(value).buffer)[0]);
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
