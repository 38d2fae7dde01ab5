/** The report of `analyze --sites`. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { originText } from "../../../hub/model/incident-text";
import { maxBy } from "../../../numerics/statistics";
import { modesAndLines } from "../../../reports/mode-lists";
import type { SitesReport } from "../../documents/documents";
import { severityOf } from "../alarm-states";
import { Card, Empty, Frame, Notes, Table } from "../frame";
import { StatusBanner } from "../indicators";
import { clockText } from "../times";
import { counted, hertzText } from "../words";
import { IncidentSites } from "./incident-sites";
import { ShapeFigure } from "./shape-figure";
import { WideLines, WideModes } from "./wide-mode-tables";

export function SitesReportPage({ report: { analysis, version } }: { report: SitesReport }): VNode {
  const { leftOut, sites, incidents, warnings } = analysis;
  const all = analysis.modes.map((mode) => ({ ...mode, siteCount: mode.sites.length }));
  const { modes, lines } = modesAndLines(all);
  const [chosenId, setChosenId] = useState(maxBy(modes, ({ shape }) => shape.length)?.id);
  const mode = all.find(({ id }) => id === chosenId);
  const tables = { chosenId, onChoose: setChosenId };
  const leading = maxBy(incidents, ({ level, sites }) => Number(level === "alarm") * 1e6 + sites.length);
  const analysed = sites.filter((site) => site.analysed).length;
  const rows = sites.map(({ site, input: { start, end, channels }, alarms }) => ({
    key: site,
    cells: [
      site,
      channels.length,
      start === null || end === null ? "no data" : `${clockText(start)} to ${clockText(end)}`,
      alarms.map(({ id, message }) => <p key={id}>{message}</p>),
    ],
  }));
  return (
    <Frame title={counted(sites.length, "site")} version={version}>
      <StatusBanner
        severity={leading ? severityOf(leading.level) : analysed < sites.length ? "alert" : "calm"}
        text={
          leading
            ? `${counted(incidents.length, "incident")}. The origin at ${hertzText(leading.frequencyHz ?? 0)} is ${originText(leading.origin)}.`
            : analysed > 0
              ? `No incident at the ${counted(analysed, "site")} that could be analysed.`
              : "Nothing was analysed."
        }
      />
      <Notes title="Not analysed" notes={leftOut} />
      {incidents.map((incident) => (
        <Card key={incident.id} title={`Incident ${incident.id}: ${hertzText(incident.frequencyHz ?? 0)}`}>
          <p class="strong">Origin: {originText(incident.origin)}</p>
          <p class="muted">
            {incident.message}. Raised {clockText(incident.raisedAt)},{" "}
            {incident.clearedAt === null ? "active at the end" : `cleared ${clockText(incident.clearedAt)}`}.
          </p>
          <IncidentSites incident={incident} />
        </Card>
      ))}
      <Card title="Wide-area modes">
        {modes.length > 0 ? <WideModes modes={modes} {...tables} /> : <Empty>No mode was found.</Empty>}
      </Card>
      {mode && (
        <Card title={`The shape at ${hertzText(mode.frequencyHz)}`}>
          <div class="panels">
            <ShapeFigure mode={mode} />
          </div>
        </Card>
      )}
      {lines.length > 0 && (
        <Card title="Spectral lines">
          <WideLines modes={lines} {...tables} />
        </Card>
      )}
      <Card title="Sites">
        <Table headings={["Site", "Channels", "Recorded", "Alarms"]} rows={rows} />
      </Card>
      <Notes title="Warnings" notes={warnings.filter((warning) => !leftOut.includes(warning))} />
    </Frame>
  );
}
