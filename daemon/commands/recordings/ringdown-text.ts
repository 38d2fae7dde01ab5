/** What `ringdown` prints for a terminal. */
import { shortList } from "../../../drivers/samples/input-error";
import { amountOf } from "../../analysis/alarms/message";
import type { ModeFigures } from "../../analysis/ringdown/groups";
import type { ChannelRecord, RingdownCase } from "../../offline/ringdown-case";
import type { RingdownReport } from "../../offline/ringdown-report";
import type { Study } from "../../offline/study";
import { section, timeText, titledList } from "../../reports/text";

const SHOWN = { names: 20, groupings: 10, onsets: 5 };

/** Shows a single case in full, or one row for each of several cases and then the study. Warnings are not included. */
export function ringdownText(report: RingdownReport): string {
  return [...titledList("Not analysed", report.leftOut), resultsText(report)].join("\n\n");
}

function resultsText({ ringdowns, study }: RingdownReport): string {
  if (!study) return ringdowns.map(caseText).join("") || "Ringdowns: none";
  const header = ["File", "Start", "R²", "Strongest", "Damping", "Least damped", "Damping", "Least damped group"];
  return [section("Ringdowns", header, ringdowns.map(caseRow)), ...studySections(study)].join("\n\n");
}

function caseText({ file, onset, otherOnsets, start, end, r2, modes, groups, channels }: RingdownCase): string {
  const disturbance = onset === null ? "" : `disturbance at ${timeText(onset)}, `;
  const others = shortList(otherOnsets.map(timeText), SHOWN.onsets);
  return [
    `${file}: ${disturbance}fitted from ${timeText(start)} to ${timeText(end)}, R² ${r2.toFixed(3)}` +
      (others && `\n  other disturbances, for --from: ${others}`),
    section(
      "Common modes",
      ["Frequency", "Damping", "Energy", "Amplitude", "Channel"],
      modes.map((mode) => [...cellsOf(mode), percent(mode.energy), amountOf(mode.amplitude, mode.unit), mode.channel]),
    ),
    section(
      "Each channel's least damped mode",
      ["Channel", "Frequency", "Damping", "Energy", "Amplitude", "R²", ""],
      channels.map(channelRow),
    ),
    section(
      "Groups",
      ["Group", "Frequency", "Damping", "Medoid", "Channels"],
      groups.map((group, rank) => [`${rank + 1}`, ...cellsOf(group), group.medoid, namesText(group.channels)]),
    ),
  ].join("\n\n");
}

function channelRow({ channel, unit, r2, leastDamped, lateWindow }: ChannelRecord): string[] {
  if (!leastDamped) return [channel, "none", "", "", "", "", ""];
  return [
    channel,
    ...cellsOf(leastDamped),
    percent(leastDamped.energy),
    amountOf(leastDamped.amplitude, unit),
    r2?.toFixed(3) ?? "",
    lateWindow ? `late growth, ${timeText(lateWindow.start)} to ${timeText(lateWindow.end)}` : "",
  ];
}

function caseRow({ file, start, r2, modes, groups }: RingdownCase): string[] {
  const [critical] = groups;
  const isAll = groups.length === 2 && !critical.distinct;
  const group = critical ? [...cellsOf(critical), isAll ? "all alike" : namesText(critical.channels)] : ["", "", ""];
  return [file, timeText(start), r2.toFixed(3), ...cellsOf(modes[0]), ...group];
}

function studySections({ cases, groupings, channels, r2 }: Study): string[] {
  const more = groupings.length > SHOWN.groupings ? `, the commonest ${SHOWN.groupings} of ${groupings.length}` : "";
  return [
    section(
      `Groupings in ${cases} cases${more}`,
      ["Cases", "Share", "Groups, least damped first"],
      groupings
        .slice(0, SHOWN.groupings)
        .map(({ groups, count, share }) => [
          `${count}`,
          percent(share),
          groups.map((names) => `(${namesText(names)})`).join(" "),
        ]),
    ),
    section(
      "Damping of each channel's least damped mode",
      ["Channel", "Cases", "Unstable", "Mean", "Mean's error (99%)", "5%", "Median", "95%", "Lowest R²", "Median R²"],
      channels.map(({ channel, cases: own, dampingPct, instabilityChance, meanError, r2: fits }) => [
        channel,
        `${own}`,
        percent(instabilityChance),
        dampingText(dampingPct.mean),
        meanError ? `±${meanError.points.toFixed(2)}` : "",
        ...[dampingPct.p5, dampingPct.median, dampingPct.p95].map(dampingText),
        ...[fits?.min, fits?.median].map((value) => value?.toFixed(3) ?? ""),
      ]),
    ),
    section(
      "R² of all channels",
      ["Lowest", "5%", "25%", "Median", "75%", "Highest"],
      r2 ? [[r2.min, r2.p5, r2.p25, r2.median, r2.p75, r2.max].map((value) => value.toFixed(3))] : [],
    ),
  ];
}

function cellsOf({ frequencyHz, dampingPct }: ModeFigures): string[] {
  return [`${frequencyHz.toFixed(3)} Hz`, dampingText(dampingPct)];
}

function dampingText(dampingPct: number): string {
  return `${dampingPct.toFixed(1)}%`;
}

function percent(share: number): string {
  return `${Number((100 * share).toFixed(1))}%`;
}

function namesText(names: string[]): string {
  return shortList(names, SHOWN.names);
}
