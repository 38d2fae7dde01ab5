import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { shortList } from "../../../../drivers/samples/input-error";
import { maxBy } from "../../../numerics/statistics";
import { modesAndLines } from "../../../reports/mode-lists";
import type { HubOverview } from "../../documents/hub-documents";
import { type Severity, severityOf } from "../alarm-states";
import { Card, Empty, Frame } from "../frame";
import { StatusBanner } from "../indicators";
import { type Placed, SiteMap } from "../map/site-map";
import type { Polled } from "../polling";
import { clockText } from "../times";
import { counted, durationText, hertzText } from "../words";
import { Incidents, levelOfMode, SiteTable, siteSeverities, WideLines, WideModes } from "./hub-tables";
import { ShapeFigure } from "./shape-figure";

const UNPLACED_SHOWN = 30;

export function HubPage({ overview, polled }: { overview: HubOverview; polled: Polled<unknown> }): VNode {
  const { sites, incidents, broker } = overview;
  const { modes, lines } = modesAndLines(overview.modes);
  const [chosenId, setChosenId] = useState<number | null>(null);
  const state = stateOf(overview, polled.lostS);
  const mode =
    overview.modes.find(({ id }) => id === chosenId) ??
    maxBy(modes, (each) => (levelOfMode(each, overview) ? 1e6 : 0) + each.shape.length);
  const severities = siteSeverities(overview);
  const placed = sites.flatMap(({ site, location }): Placed[] => {
    const severity = severities.get(site) ?? "calm";
    return location ? [{ site, state: severity === "stale" ? "offline" : severity, ...location }] : [];
  });
  const unplaced = sites.filter(({ location }) => !location).map(({ site }) => site);
  const [open, past] = [true, false].map((isOpen) =>
    incidents.filter(({ clearedAt }) => (clearedAt === null) === isOpen),
  );
  return (
    <Frame title="All sites" state={state} version={overview.version}>
      <StatusBanner {...state} aside={clockText(overview.time)} />
      <div class={polled.lostS !== null || !broker.connected ? "lost" : ""}>
        {open.length > 0 && <Incidents title="Incidents" incidents={open} />}
        <Card title="Wide-area modes">
          {modes.length > 0 ? (
            <WideModes overview={overview} chosenId={mode?.id} onChoose={setChosenId} />
          ) : (
            <Empty>No site reports a mode.</Empty>
          )}
        </Card>
        <Card title={mode ? `Map, with the shape at ${hertzText(mode.frequencyHz)}` : "Map"}>
          <div class="panels">
            <figure class="wide">
              {placed.length > 0 ? (
                <SiteMap
                  sites={placed}
                  shape={mode?.shape ?? []}
                  origin={open[0]?.origin?.site ?? null}
                  onChoose={() => {}}
                />
              ) : (
                <Empty>No site has a position. A site takes its position from its configuration, or from CFG-3.</Empty>
              )}
            </figure>
            <div>
              {mode && <ShapeFigure mode={mode} />}
              {unplaced.length > 0 && <p>Without a position: {shortList(unplaced, UNPLACED_SHOWN)}</p>}
            </div>
          </div>
        </Card>
        {lines.length > 0 && (
          <Card title="Spectral lines">
            <WideLines overview={overview} chosenId={mode?.id} onChoose={setChosenId} />
          </Card>
        )}
        <SiteTable overview={overview} />
        {past.length > 0 && <Incidents title="Past incidents" incidents={past} />}
      </div>
    </Frame>
  );
}

function stateOf(
  { broker, sites, incidents, alarms }: HubOverview,
  lostS: number | null,
): { severity: Severity; text: string } {
  if (lostS !== null)
    return { severity: "stale", text: `No answer from the hub for ${durationText(lostS)}. What is shown is old.` };
  if (!broker.connected)
    return {
      severity: "stale",
      text: `Not watching: ${broker.problem ?? "the broker is not connected"}. What is shown is old.`,
    };
  if (sites.length === 0) return { severity: "stale", text: "No site has been heard yet." };
  const open = incidents.filter(({ clearedAt }) => clearedAt === null);
  const highestPriority = maxBy(open, ({ level }) => Number(level === "alarm"));
  if (highestPriority)
    return {
      severity: severityOf(highestPriority.level),
      text: `${highestPriority.message}${open.length > 1 ? `, and ${open.length - 1} more` : ""}`,
    };
  const away = sites.filter(({ state }) => state !== "online").length;
  const troubled = new Set(alarms.filter(({ shelvedUntil }) => shelvedUntil === null).map(({ site }) => site)).size;
  const faulty = sites.filter(({ state, problems }) => state === "online" && problems.length > 0).length;
  const troubles = [
    away > 0 && `${counted(away, "site")} offline or stale`,
    troubled > 0 && `${counted(troubled, "site")} with an alarm`,
    faulty > 0 && `${counted(faulty, "site")} with a problem`,
  ].filter(Boolean);
  if (troubles.length > 0)
    return { severity: "alert", text: `No incident, but ${troubles.join(" and ")}, of ${sites.length}.` };
  return { severity: "calm", text: `No incident. ${counted(sites.length, "site")} online.` };
}
