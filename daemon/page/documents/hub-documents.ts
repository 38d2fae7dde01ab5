/** What the hub gives the page. */
import type { Incident } from "../../hub/model/incidents";
import type { SiteAlarm } from "../../hub/model/messages";
import type { SiteRecord } from "../../hub/model/site-view";
import type { WideMode } from "../../hub/model/wide-modes";

export interface HubOverview {
  v: 1;
  kind: "hub";
  version: string;
  time: number;
  broker: { connected: boolean; problem: string | null };
  sites: Pick<SiteRecord, "site" | "state" | "lastHeard" | "location" | "problems">[];
  modes: (Omit<WideMode, "sites"> & { siteCount: number })[];
  alarms: (Pick<SiteAlarm, "id" | "kind" | "level" | "message" | "raisedAt" | "shelvedUntil"> & { site: string })[];
  incidents: Incident[];
}
