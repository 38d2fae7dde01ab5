/** What `analyze` prints. */
import { shortList } from "../../../drivers/samples/input-error";
import { DATED_FROM } from "../../../drivers/samples/layout";
import type { Alarm } from "../../analysis/alarms/alarm";
import { aliasingText, amountOf } from "../../analysis/alarms/message";
import type { ChannelInfo } from "../../analysis/signals/channel";
import type { Analysis } from "../../offline/analysis";
import type { StepRecord } from "../../reports/records";
import type { Ringdown } from "../../reports/ringdown-record";
import { modesText, section, timeText, titledList } from "../../reports/text";

export function analysisText(analysis: Analysis): string {
  const { analysed, leftOut, input, modes, ringdowns, steps, alarms, counters } = analysis;
  const warnings = analysis.warnings.slice(leftOut.length);
  // A table that says "Alarms: none" would read as good news.
  if (!analysed)
    return [...titledList("Nothing was analysed", leftOut), ...titledList("Warnings", warnings)].join("\n\n");
  const { start, end } = input;
  const span =
    start === null || end === null
      ? "no whole sample"
      : `${timeText(start)} to ${timeText(end)}${start >= DATED_FROM ? " UTC" : ""}`;
  const inferred = [...inferredLines(input.channels), ...input.notes].map((line) => `\n  ${line}`).join("");
  return [
    ...titledList("Not analysed", leftOut),
    `${input.channels.length} channel${input.channels.length === 1 ? "" : "s"}, ${input.rateHz} sample${input.rateHz === 1 ? "" : "s"} a second, ${span}${inferred}`,
    section("Alarms", ["Id", "Level", "Raised", "Cleared", "Reasons", "Message"], alarms.map(alarmRow)) +
      alarms.map(aliasingLine).join(""),
    modesText(modes),
    section(
      "Ringdowns",
      ["Start", "R²", "Frequency", "Damping", "Amplitude", "Channel", "Energy"],
      ringdowns.flatMap(ringdownRows),
    ),
    ...(steps.length > 0 ? [section("Level steps", ["Time", "Change", "Channel"], steps.map(stepRow))] : []),
    ...Object.entries(counters).map(
      ([method, counts]) =>
        `${method} counted: ${Object.entries(counts)
          .map(([name, count]) => `${name} ${count}`)
          .join(", ")}`,
    ),
    ...titledList("Warnings", warnings),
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

function aliasingLine(alarm: Alarm): string {
  const text = aliasingText(alarm);
  return text ? `\n  Alarm ${alarm.id}: ${text}` : "";
}

function stepRow({ time, change, unit, channel }: StepRecord): string[] {
  return [timeText(time), `${change} ${unit}`, channel];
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
