/** Records as text for a terminal. */
import { shortList } from "../../drivers/samples/input-error";
import { DATED_FROM } from "../../drivers/samples/layout";
import type { Alarm } from "../alarms/alarm";
import { amountOf } from "../alarms/message";
import type { ChannelInfo } from "../signals/channel";
import type { Analysis } from "./analysis";
import type { Mode, StepRecord } from "./records";
import type { Ringdown } from "./ringdown-record";

export function timeText(time: number): string {
  const date = new Date(Math.round(time) * 1000);
  if (time < DATED_FROM || Number.isNaN(date.getTime())) return `${Number(time.toFixed(1))} s`;
  return date.toISOString().replace("T", " ").replace(".000Z", "");
}

export function dampingText({
  dampingPct,
  dampingLowPct,
  dampingHighPct,
}: Pick<Mode, "dampingPct" | "dampingLowPct" | "dampingHighPct">): string {
  if (dampingPct === null) return "unknown";
  const interval = dampingLowPct === null ? "" : ` (${dampingLowPct.toFixed(1)} to ${dampingHighPct?.toFixed(1)})`;
  return `${dampingPct.toFixed(1)}%${interval}`;
}

export function modeText(mode: Mode): string {
  const size = `${amountOf(mode.amplitude, mode.unit)} on ${mode.channel}`;
  return `mode ${mode.id}: ${mode.frequencyHz.toFixed(3)} Hz, damping ${dampingText(mode)}, ${size}`;
}

export function modesText(title: string, modes: Mode[]): string {
  const header = ["Id", "Frequency", "Damping (90%)", "Amplitude", "Channel", "Nature", "Methods", "From", "To"];
  return section(title, header, modes.map(modeRow));
}

export function analysisText({ input, modes, ringdowns, steps, alarms, counters, warnings }: Analysis): string {
  const { start, end } = input;
  const span =
    start === null || end === null
      ? "no whole sample"
      : `${timeText(start)} to ${timeText(end)}${start >= DATED_FROM ? " UTC" : ""}`;
  const inferred = [...inferredLines(input.channels), ...input.notes].map((line) => `\n  ${line}`).join("");
  return [
    `${input.channels.length} channel${input.channels.length === 1 ? "" : "s"}, ${input.rateHz} samples a second, ${span}${inferred}`,
    section("Alarms", ["Id", "Level", "Raised", "Cleared", "Reasons", "At its worst"], alarms.map(alarmRow)),
    modesText("Modes", modes),
    section(
      "Ringdowns",
      ["Start", "R²", "Frequency", "Damping", "Amplitude", "Channel", "Energy"],
      ringdowns.flatMap(ringdownRows),
    ),
    ...(steps.length > 0 ? [section("Steps", ["Time", "Change", "Channel"], steps.map(stepRow))] : []),
    ...Object.entries(counters).map(
      ([method, counts]) =>
        `${method} counted: ${Object.entries(counts)
          .map(([name, count]) => `${name} ${count}`)
          .join(", ")}`,
    ),
    ...(warnings.length > 0 ? [["Warnings", ...warnings].join("\n  ")] : []),
  ].join("\n\n");
}

function inferredLines(channels: ChannelInfo[]): string[] {
  const SHOWN_NAMES = 6;
  const labelOf = ({ kind, unit }: ChannelInfo): string => (unit ? `${kind} (${unit})` : kind);
  return [...new Set(channels.map(labelOf))].map((label) => {
    const names = channels.filter((channel) => labelOf(channel) === label).map(({ name }) => name);
    return `${label}: ${shortList(names, SHOWN_NAMES)}`;
  });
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

function stepRow({ time, change, unit, channel }: StepRecord): string[] {
  return [timeText(time), `${change} ${unit}`, channel];
}

function modeRow(mode: Mode): string[] {
  return [
    `${mode.id}`,
    `${mode.frequencyHz.toFixed(3)} Hz`,
    dampingText(mode),
    amountOf(mode.amplitude, mode.unit),
    mode.channel,
    mode.nature,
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

export function section(title: string, header: string[], rows: string[][]): string {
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
