/** Times, modes and tables as text. */
import { DATED_FROM } from "../../drivers/samples/layout";
import { amountOf } from "../analysis/alarms/message";
import { largestLines, modesAndLines } from "./mode-lists";
import type { Mode } from "./records";

/** A long recording may hold hundreds of spectral lines, which would push its modes off the screen. */
export const MAX_LINES_SHOWN = 12;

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
  // A forced oscillation's fit may be a hair under zero.
  return `${dampingPct.toFixed(1).replace("-0.0", "0.0")}%${interval}`;
}

export function modeText(mode: Mode): string {
  const size = `${amountOf(mode.amplitude, mode.unit)} on ${mode.channel}`;
  if (mode.spectralLine) return `spectral line ${mode.id}: ${mode.frequencyHz.toFixed(3)} Hz, ${size}`;
  return `mode ${mode.id}: ${mode.frequencyHz.toFixed(3)} Hz, damping ${dampingText(mode)}, ${size}`;
}

/** A table of the modes, and another of the spectral lines if there are any. `remark` follows both titles. */
export function modesText(all: Mode[], remark = ""): string {
  const { modes, lines } = modesAndLines(all);
  const header = ["Id", "Frequency", "Damping (90%)", "Amplitude", "Channel", "Nature", "Methods", "From", "To"];
  const modeTable = section(`Modes${remark}`, header, modes.map(modeRow));
  if (lines.length === 0) return modeTable;
  const withoutDamping = (row: string[]): string[] => row.toSpliced(header.indexOf("Damping (90%)"), 1);
  const rows = largestLines(lines, MAX_LINES_SHOWN).map(modeRow).map(withoutDamping);
  const more = lines.length > rows.length ? `\n  and ${lines.length - rows.length} smaller` : "";
  return `${modeTable}\n\n${section(`Spectral lines${remark}`, withoutDamping(header), rows)}${more}`;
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

/** One block of text, or none if there are no lines. */
export function titledList(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [[title, ...lines].join("\n  ")] : [];
}
