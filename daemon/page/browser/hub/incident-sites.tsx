import type { VNode } from "preact";
import { amountOf } from "../../../analysis/alarms/message";
import type { Incident } from "../../../hub/model/incident-record";
import { FINDING_HEADINGS, findingCells, nearestFirst } from "../../../hub/model/incident-text";
import { Table } from "../frame";
import { clockText } from "../times";

/** The sites of one incident, with the nearest to the source first. */
export function IncidentSites({ incident }: { incident: Incident }): VNode {
  const rows = nearestFirst(incident).map((entry) => ({
    key: entry.site,
    class: entry.site === incident.origin?.site ? "strong" : undefined,
    cells: [
      entry.site,
      amountOf(entry.amplitude ?? 0, entry.unit ?? ""),
      clockText(entry.raisedAt),
      ...findingCells(entry),
    ],
  }));
  return <Table headings={["Site", "Peak", "Raised", ...FINDING_HEADINGS]} rows={rows} />;
}
