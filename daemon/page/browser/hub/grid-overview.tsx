/** The hub's first view: what needs attention, where it is, and the grid's modes. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { maxBy } from "../../../numerics/statistics";
import { modesAndLines } from "../../../reports/mode-lists";
import type { HubOverview } from "../../documents/hub-documents";
import type { State } from "../alarm-states";
import { Card, Empty, Notes } from "../frame";
import { hertzText } from "../words";
import { IncidentEntry, SiteAlarmEntry, useActing } from "./hub-alarms";
import { HubMap } from "./hub-map";
import { incidentStateOf, markerOf, openIncidents } from "./hub-states";
import { ModeTrends } from "./mode-trends";
import { ShapeFigure } from "./shape-figure";
import { SiteRows } from "./site-table";
import { type ListedMode, WideLines, WideModes } from "./wide-mode-tables";

const SAME_FREQUENCY_SHARE = 0.08;
const TROUBLED_SITES_SHOWN = 8;

export function GridOverview({ overview, refresh }: { overview: HubOverview; refresh(): void }): VNode {
  const { sites, otherAlarms, unlisted, problems, time } = overview;
  const { modes, lines } = modesAndLines(overview.modes);
  const [chosenId, setChosenId] = useState<number | null>(null);
  const acting = useActing(refresh);
  const open = openIncidents(overview);
  const active = open.filter(({ clearedAt }) => clearedAt === null);
  const incidentOf = (mode: ListedMode): (typeof active)[0] | undefined =>
    active.find(({ frequencyHz }) => {
      const apart = (each: ListedMode): number => Math.abs(each.frequencyHz / Number(frequencyHz) - 1);
      return apart(mode) <= SAME_FREQUENCY_SHARE && modes.every((other) => apart(other) >= apart(mode));
    });
  const stateOf = (mode: ListedMode): State | null => {
    const incident = incidentOf(mode);
    return incident ? incidentStateOf(incident, incident) : null;
  };
  const mode =
    overview.modes.find(({ id }) => id === chosenId) ??
    maxBy(modes, (each) => (incidentOf(each) ? 1e6 : 0) + 1e3 * each.shape.length + each.siteCount);
  const troubled = sites.filter((site) => ["blind", "offline"].includes(markerOf(site)) || site.problems.length > 0);
  const choice = { chosenId: mode?.id, onChoose: setChosenId };
  return (
    <>
      {acting.notice}
      <Notes title="Problems at the hub" notes={problems} />
      <div class="columns beside-map">
        <div>
          {open.length > 0 && (
            <Card title="Incidents">
              <ul class="alarms">
                {open.map((incident) => (
                  <IncidentEntry key={incident.id} incident={incident} acting={acting} hasLink />
                ))}
              </ul>
            </Card>
          )}
          {otherAlarms.length > 0 && (
            <Card title="Other alarms">
              <ul class="alarms">
                {otherAlarms.map((alarm) => (
                  <SiteAlarmEntry key={`${alarm.site} ${alarm.id}`} alarm={alarm} acting={acting} />
                ))}
              </ul>
            </Card>
          )}
          {unlisted > 0 && <p class="card">And {unlisted} more incidents and alarms. The Sites tab has them all.</p>}
          <Card title="Wide-area modes">
            {modes.length > 0 ? (
              <WideModes modes={modes} stateOf={stateOf} {...choice} />
            ) : (
              <Empty>No site reports a mode.</Empty>
            )}
          </Card>
        </div>
        <Card title={mode?.shapeTime ? `Map, with the shape at ${hertzText(mode.frequencyHz)}` : "Map"}>
          <HubMap
            sites={sites}
            shape={mode?.shape ?? []}
            origin={((mode && incidentOf(mode)) ?? active[0])?.origin?.site ?? null}
          />
        </Card>
      </div>
      {troubled.length > 0 && (
        <Card title="Sites that need attention">
          <SiteRows sites={troubled} overview={overview} most={TROUBLED_SITES_SHOWN} />
        </Card>
      )}
      {mode && (
        <ModeTrends
          key={`${mode.id} ${mode.scope}`}
          title={`The ${mode.scope === "none" ? "oscillation" : "mode"} at ${hertzText(mode.frequencyHz)}`}
          subject={mode.scope === "none" ? null : ["hz", mode.frequencyHz]}
          time={time}
        >
          <ShapeFigure mode={mode} />
        </ModeTrends>
      )}
      {lines.length > 0 && (
        <Card title="Spectral lines">
          <WideLines modes={lines} {...choice} />
        </Card>
      )}
    </>
  );
}
