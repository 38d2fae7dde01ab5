import type { VNode } from "preact";
import type { HubOverview } from "../../documents/hub-documents";
import { Frame, useAddress, useTab } from "../frame";
import { StatusBanner } from "../indicators";
import type { Polled } from "../polling";
import { Account } from "../sign-in";
import { clockText } from "../times";
import { GridOverview } from "./grid-overview";
import { EventHistory, IncidentHistory } from "./history-tables";
import { bannerOf } from "./hub-states";
import { IncidentPage } from "./incident-page";
import { SitePage } from "./site-page";
import { SiteTable } from "./site-table";

const TABS = ["Overview", "Incidents", "Sites", "Events"] as const;

export function HubPage({ overview, polled }: { overview: HubOverview; polled: Polled<unknown> }): VNode {
  const [tab, { item }] = [useTab(TABS), useAddress()];
  const banner = bannerOf(overview, polled.lostS);
  const { isLasting } = overview;
  return (
    <Frame title="All sites" state={banner} tabs={TABS} tab={tab} version={overview.version} tools={<Account />}>
      <StatusBanner {...banner} aside={clockText(overview.time)} />
      <div key={`${tab} ${item}`} class={polled.lostS !== null || !overview.broker.connected ? "lost" : ""}>
        {tab === "Overview" && <GridOverview overview={overview} refresh={polled.refresh} />}
        {tab === "Incidents" &&
          (item ? <IncidentPage id={item} overview={overview} /> : <IncidentHistory isLasting={isLasting} />)}
        {tab === "Sites" && (item ? <SitePage name={item} time={overview.time} /> : <SiteTable overview={overview} />)}
        {tab === "Events" && <EventHistory title="Events" isLasting={isLasting} />}
      </div>
    </Frame>
  );
}
