/** Records as text for a terminal. */
import { DATED_FROM } from "../../drivers/samples/layout";
import type { Alarm } from "../alarms/alarm";
import { amountOf } from "../alarms/message";
import type { Analysis } from "./analysis";
import type { Mode, Ringdown } from "./records";

export function timeText(time: number): string {
  const date = new Date(Math.round(time) * 1000);
  if (time < DATED_FROM || Number.isNaN(date.getTime())) return `${Number(time.toFixed(1))} s`;
  return date.toISOString().replace("T", " ").replace(".000Z", "");
}

function dampingText({ dampingPct, dampingLowPct, dampingHighPct }: Mode): string {
  const interval = dampingLowPct === null ? "" : ` (${dampingLowPct.toFixed(1)} to ${dampingHighPct?.toFixed(1)})`;
  return `${dampingPct.toFixed(1)}%${interval}`;
}

export function modeText(mode: Mode): string {
  const size = `${amountOf(mode.amplitude, mode.unit)} on ${mode.channel}`;
  return `mode ${mode.id}: ${mode.frequencyHz.toFixed(3)} Hz, damping ${dampingText(mode)}, ${size}`;
}

export function analysisText({ input, modes, ringdowns, alarms, warnings }: Analysis): string {
  const span = `${timeText(input.start)} to ${timeText(input.end)}${input.start >= DATED_FROM ? " UTC" : ""}`;
  return [
    `${input.channels.length} channel${input.channels.length === 1 ? "" : "s"}, ${input.rateHz} samples a second, ${span}`,
    section("Alarms", ["Id", "Level", "Raised", "Cleared", "Reasons", "At its worst"], alarms.map(alarmRow)),
    section(
      "Modes",
      ["Id", "Frequency", "Damping (90%)", "Amplitude", "Channel", "Methods", "From", "To"],
      modes.map(modeRow),
    ),
    section(
      "Ringdowns",
      ["Start", "R²", "Frequency", "Damping", "Amplitude", "Channel", "Energy"],
      ringdowns.flatMap(ringdownRows),
    ),
    ...(warnings.length > 0 ? [["Warnings", ...warnings].join("\n  ")] : []),
  ].join("\n\n");
}

function alarmRow({ id, level, raisedAt, clearedAt, reasons, message }: Alarm): string[] {
  return [
    `${id}`,
    level,
    timeText(raisedAt),
    clearedAt === null ? "still active" : timeText(clearedAt),
    reasons.join(", "),
    message,
  ];
}

function modeRow(mode: Mode): string[] {
  return [
    `${mode.id}`,
    `${mode.frequencyHz.toFixed(3)} Hz`,
    dampingText(mode),
    amountOf(mode.amplitude, mode.unit),
    mode.channel,
    mode.methods.join(", "),
    timeText(mode.firstSeen),
    timeText(mode.lastSeen),
  ];
}

function ringdownRows({ start, r2, modes }: Ringdown): string[][] {
  return modes.map((mode, index) => [
    ...(index === 0 ? [timeText(start), r2.toFixed(3)] : ["", ""]),
    `${mode.frequencyHz.toFixed(3)} Hz`,
    `${mode.dampingPct.toFixed(1)}%`,
    amountOf(mode.amplitude, mode.unit),
    mode.channel,
    `${Math.round(100 * mode.energy)}%`,
  ]);
}

function section(title: string, header: string[], rows: string[][]): string {
  if (rows.length === 0) return `${title}: none`;
  const widths = header.map((name, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), name.length),
  );
  const lines = [header, ...rows].map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
  return [title, ...lines].join("\n  ");
}
