import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { matcherOf } from "../../documents/event-text";
import type { HubOverview } from "../../documents/hub-documents";
import { Age } from "../age";
import { alarmStateOf, stateText } from "../alarm-states";
import { Card, Empty, Table } from "../frame";
import { Badge } from "../indicators";
import { durationText } from "../words";
import { SiteLink } from "./hub-alarms";
import { byUrgency } from "./hub-states";

type Site = HubOverview["sites"][0];

const SITES_SHOWN = 100;

export function SiteBadge({ state, isBlind }: Pick<Site, "state" | "isBlind">): VNode {
  if (state !== "online") return <Badge severity="stale" text={state} />;
  return isBlind ? <Badge severity="blind" /> : <span class="muted">online</span>;
}

export function SiteTable({ overview }: { overview: HubOverview }): VNode {
  const [query, setQuery] = useState("");
  const matches = matcherOf(query);
  const found = overview.sites.filter(({ site, state, isBlind }) =>
    matches(`${site} ${state} ${isBlind ? "blind" : ""}`.toLowerCase()),
  );
  const search = (
    <label>
      Search <input type="search" value={query} onInput={({ currentTarget }) => setQuery(currentTarget.value)} />
    </label>
  );
  return (
    <Card title="Sites" tools={search}>
      {found.length > 0 ? (
        <SiteRows sites={found} overview={overview} most={SITES_SHOWN} />
      ) : (
        <Empty>{query ? "No site matches." : "There are no sites yet."}</Empty>
      )}
    </Card>
  );
}

export function SiteRows({ sites, overview, most }: { sites: Site[]; overview: HubOverview; most: number }): VNode {
  const rows = byUrgency(sites)
    .slice(0, most)
    .map((each) => {
      const { site, state, lastHeard, problems, groups, ageS } = each;
      const alarms = overview.alarms.filter((alarm) => alarm.site === site);
      const isOld = (kind: string): boolean => state !== "online" || (ageS !== null && kind !== "data");
      return {
        key: site,
        cells: [
          <SiteLink key="site" site={site} />,
          <SiteBadge key="state" {...each} />,
          lastHeard === null ? "never" : `${durationText(Math.max(0, overview.time - lastHeard))} ago`,
          alarms.length + groups.length > 0 && (
            <div key="alarms">
              {groups
                .filter(({ kind }) => kind !== "data")
                .map(alarmStateOf)
                .map((own) => (
                  <Badge key={stateText(own)} {...own} />
                ))}
              {alarms.map(({ id, kind, message, shelvedUntil }) => (
                <p key={id} class={isOld(kind) ? "muted" : ""}>
                  {message}
                  {shelvedUntil !== null && " (shelved)"}
                  <Age ageS={isOld(kind) ? ageS : null} currentS={0} />
                </p>
              ))}
            </div>
          ),
          problems.map((problem) => <p key={problem}>{problem}</p>),
        ],
      };
    });
  return (
    <>
      <Table headings={["Site", "State", "Last heard", "Alarms", "Problems"]} rows={rows} />
      {sites.length > most && (
        <Empty>And {sites.length - most} more, none more urgent. Search under Sites to find one.</Empty>
      )}
    </>
  );
}
