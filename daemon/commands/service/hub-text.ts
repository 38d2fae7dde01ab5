/** The hub's view as text for a terminal. */
import { shortList } from "../../../drivers/samples/input-error";
import { amountOf } from "../../analysis/alarms/message";
import type { Hub } from "../../hub/model/hub";
import type { Incident } from "../../hub/model/incident-record";
import { FINDING_HEADINGS, findingCells, nearestFirst, originText } from "../../hub/model/incident-text";
import type { WideMode } from "../../hub/model/wide-modes";
import { modesAndLines } from "../../reports/mode-lists";
import { relativeAmplitude } from "../../reports/relative-amplitude";
import { dampingText, section, timeText } from "../../reports/text";

/** Each table is cut to this many rows, so that they all fit a screen. The most important rows come first. */
const MAX_ROWS = 12;
const MAX_LINE_ROWS = 4;
const NAMED_SITES = 3;

export function hubText(hub: Hub, hostTime: number): string {
  const sites = hub.sites(hostTime);
  const activeOf = ({ alarms }: (typeof sites)[0]) => alarms.filter(({ clearedAt }) => clearedAt === null);
  const concern = (site: (typeof sites)[0]): number =>
    activeOf(site).length + (site.state === "online" ? 0 : 0.5) + (site.problems.length > 0 ? 0.25 : 0);
  const counts = ["online", "stale", "offline"].map(
    (state) => `${sites.filter((site) => site.state === state).length} ${state}`,
  );
  const incidents = hub
    .incidents()
    .map(({ id, level, raisedAt, clearedAt, message, origin }) => [
      `${id}`,
      level,
      timeText(raisedAt),
      clearedAt === null ? "ACTIVE" : timeText(clearedAt),
      message,
      originText(origin),
    ]);
  const rows = sites
    .toSorted((a, b) => concern(b) - concern(a))
    .map((site) => [
      site.site,
      site.state,
      `${modesAndLines(site.modes).modes.length}`,
      activeOf(site)[0]?.message ?? site.problems[0] ?? site.problem ?? "",
    ]);
  return [
    table("Incidents", ["Id", "Level", "Raised", "Cleared", "Largest", "Origin"], incidents),
    ...wideModeTables(hub.modes(hostTime), { rows: MAX_ROWS, sites: NAMED_SITES }),
    table(`Sites (${counts.join(", ")})`, ["Site", "State", "Modes", "Alarm or problem"], rows),
  ].join("\n\n");
}

export function wideModeTables(all: WideMode[], most: { rows: number; sites: number }): string[] {
  const wide = modesAndLines(all);
  const lines = wide.lines
    .toSorted((a, b) => relativeAmplitude(b) - relativeAmplitude(a))
    .map(({ frequencyHz, nature, amplitude, unit, site, sites }) => [
      `${frequencyHz.toFixed(3)} Hz`,
      nature,
      `${amountOf(amplitude, unit)} at ${site}`,
      `${sites.length}`,
    ]);
  const modes = wide.modes
    .toSorted((a, b) => (a.dampingPct ?? 100) - (b.dampingPct ?? 100))
    .map((mode) => [
      `${mode.frequencyHz.toFixed(3)} Hz`,
      dampingText(mode),
      mode.nature,
      `${amountOf(mode.amplitude, mode.unit)} at ${mode.site}`,
      `${mode.sites.length}`,
      shortList(
        mode.shape.map(
          ({ site, magnitude, angleDeg }) => `${site} ${magnitude.toFixed(2)} at ${Math.round(angleDeg)}°`,
        ),
        most.sites,
      ),
    ]);
  return [
    table("Modes", ["Frequency", "Damping (90%)", "Nature", "Largest", "Sites", "Shape"], modes, most.rows),
    ...(lines.length > 0
      ? [table("Spectral lines", ["Frequency", "Nature", "Largest", "Sites"], lines, MAX_LINE_ROWS)]
      : []),
  ];
}

/** One incident in full, with a row for each of its sites. */
export function incidentText(incident: Incident): string {
  const { id, level, message, raisedAt, clearedAt, origin } = incident;
  const span = `from ${timeText(raisedAt)} ${clearedAt === null ? "and still active" : `to ${timeText(clearedAt)}`}`;
  const rows = nearestFirst(incident).map((entry) => [
    entry.site,
    amountOf(entry.amplitude ?? 0, entry.unit ?? ""),
    timeText(entry.raisedAt),
    ...findingCells(entry),
  ]);
  const title = `Incident ${id}, ${level}, ${span}\n  ${message}\n  Origin: ${originText(origin)}`;
  return section(title, ["Site", "Peak", "Raised", ...FINDING_HEADINGS], rows);
}

function table(title: string, header: string[], rows: string[][], maxRows = MAX_ROWS): string {
  const more = rows.length > maxRows ? `\n  and ${rows.length - maxRows} more` : "";
  return section(title, header, rows.slice(0, maxRows)) + more;
}
