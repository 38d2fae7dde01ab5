import type { VNode } from "preact";
import { amountOf } from "../../../analysis/alarms/message";
import type { HubAlarm } from "../../../hub/model/hub";
import type { Incident } from "../../../hub/model/incident-record";
import { FINDING_HEADINGS, findingCells, nearestFirst } from "../../../hub/model/incident-text";
import { Age } from "../age";
import { alarmStateOf } from "../alarm-states";
import { Empty, Table } from "../frame";
import { Badge } from "../indicators";
import { clockText } from "../times";
import { SiteLink } from "./hub-alarms";

interface IncidentSitesProps {
  incident: Incident;
  /** These two are absent in a report. */
  alarms?: HubAlarm[];
  captureOf?(entry: Incident["sites"][0]): VNode;
}

const SITES_SHOWN = 50;

/** The sites of one incident, with the nearest to the source first. */
export function IncidentSites({ incident, alarms, captureOf }: IncidentSitesProps): VNode {
  const rows = nearestFirst(incident)
    .slice(0, alarms ? SITES_SHOWN : undefined)
    .map((entry) => {
      const { site, amplitude, unit, raisedAt } = entry;
      const own = alarms?.filter((alarm) => alarm.site === site);
      return {
        key: site,
        class: site === incident.origin?.site ? "strong" : undefined,
        cells: [
          own ? <SiteLink key="site" site={site} /> : site,
          own ? (
            <Now key="now" alarm={own.find(({ clearedAt }) => clearedAt === null) ?? own[0]} />
          ) : (
            clockText(raisedAt)
          ),
          amountOf(amplitude ?? 0, unit ?? ""),
          ...findingCells(entry),
          ...(captureOf ? [captureOf(entry)] : []),
        ],
      };
    });
  const more = incident.sites.length - rows.length;
  return (
    <>
      <Table
        headings={["Site", alarms ? "Now" : "Raised", "Peak", ...FINDING_HEADINGS, ...(captureOf ? ["Capture"] : [])]}
        rows={rows}
      />
      {more > 0 && <Empty>And {more} more, further from the source.</Empty>}
    </>
  );
}

function Now({ alarm }: { alarm?: HubAlarm }): VNode {
  if (!alarm) return <span class="muted">cleared</span>;
  const { clearedAt, ageS, amplitude, unit, trend } = alarm;
  return (
    <>
      <Badge {...(ageS === null ? alarmStateOf(alarm) : { severity: "stale" })} />{" "}
      {clearedAt === null && `${amountOf(amplitude ?? 0, unit ?? "")}${trend ? `, ${trend}` : ""}`}
      <Age ageS={ageS} currentS={0} />
    </>
  );
}
