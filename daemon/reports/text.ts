/** Times, modes and tables as text. */
import { DATED_FROM } from "../../drivers/samples/layout";
import { amountOf } from "../analysis/alarms/message";
import type { Mode } from "./records";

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
