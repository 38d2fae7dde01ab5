/** The history's events, incidents and trends as tables for a spreadsheet. */
import { hubEventText } from "../../page/documents/hub-event-text";
import { csvOf } from "../../reports/csv";
import { timeText } from "../../reports/text";
import type { HubEvent } from "../model/hub";
import type { IncidentSummary } from "../model/incident-record";
import type { ModeTrend } from "./requests";

export function eventsCsv(events: HubEvent[]): string {
  return csvOf([
    [
      "utc",
      "time",
      "site",
      "seq",
      "type",
      "incident",
      "alarm",
      "level",
      "frequencyHz",
      "amplitude",
      "unit",
      "by",
      "reason",
      "text",
    ],
    ...events.map((event) => {
      const { time, site, seq, type, incidentId, alarm, by, reason } = event;
      const figures = [alarm?.id, alarm?.level, alarm?.frequencyHz, alarm?.amplitude, alarm?.unit];
      return [timeText(time), time, site, seq, type, incidentId, ...figures, by, reason, hubEventText(event)];
    }),
  ]);
}

export function incidentsCsv(incidents: IncidentSummary[]): string {
  return csvOf([
    [
      ...["id", "raisedUtc", "clearedUtc", "level", "frequencyHz", "nature", "sites"],
      ...["originSite", "originLine", "originPlant", "control", "confidence", "message"],
    ],
    ...incidents.map(({ id, raisedAt, clearedAt, level, frequencyHz, nature, siteCount, origin, message }) => [
      ...[
        id,
        timeText(raisedAt),
        clearedAt === null ? null : timeText(clearedAt),
        level,
        frequencyHz,
        nature,
        siteCount,
      ],
      ...[origin?.site, origin?.line, origin?.plant, origin?.control, origin?.confidence, message],
    ]),
  ]);
}

export function modeTrendsCsv(modes: ModeTrend[]): string {
  const columns = ["time", "frequencyHz", "dampingPct", "minDampingPct", "peakAmplitude", "unit"] as const;
  return csvOf([
    ["id", "utc", ...columns],
    ...modes.flatMap(({ id, points }) =>
      points.map((point) => [id, timeText(point.time), ...columns.map((key) => point[key])]),
    ),
  ]);
}
