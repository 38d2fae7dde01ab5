/** What the hub gives the page. */
import type { HubAlarm, HubEvent } from "../../hub/model/hub";
import type { Incident, IncidentDetail } from "../../hub/model/incident-record";
import type { SiteAlarm } from "../../hub/model/messages";
import type { SiteRecord } from "../../hub/model/site-view";
import type { WideMode } from "../../hub/model/wide-modes";

/** One alarm that stands for `count` alarms in the same state. */
export type AlarmGroup = Pick<SiteAlarm, "kind" | "level" | "clearedAt" | "acknowledgedAt" | "shelvedUntil"> & {
  count: number;
};

/** What the sites say of an incident at present. */
export interface Handling {
  /** Of the alarms that are current. */
  groups: AlarmGroup[];
  /** The listed alarm that tells most: an active and current one if there is any, and of those the largest. */
  leading: HubAlarm | null;
}

export interface HubOverview {
  v: 1;
  kind: "hub";
  version: string;
  time: number;
  broker: { connected: boolean; problem: string | null };
  /** The hub's own. */
  problems: string[];
  /** The history is on disk. */
  isLasting: boolean;
  sites: (Pick<SiteRecord, "site" | "state" | "isBlind" | "ageS" | "lastHeard" | "location" | "problems"> &
    Pick<Handling, "groups">)[];
  modes: (Omit<WideMode, "sites"> & { siteCount: number })[];
  /** The active ones. */
  alarms: Pick<HubAlarm, "site" | "id" | "kind" | "level" | "message" | "raisedAt" | "shelvedUntil">[];
  /** Those that a site still lists come first. Each has only its largest sites. */
  incidents: (Incident & Handling & { siteCount: number })[];
  /** The listed alarms that are part of no incident, such as those for lost data. */
  otherAlarms: HubAlarm[];
  /** How many more incidents and other alarms need attention than are given. */
  unlisted: number;
}

export interface IncidentView extends Handling {
  v: 1;
  incident: IncidentDetail;
  /** The alarms that the sites still list. */
  alarms: HubAlarm[];
}

export interface SiteDocument {
  v: 1;
  site: Omit<SiteRecord, "alarms">;
  alarms: HubAlarm[];
}

export interface EventPage {
  events: HubEvent[];
  next: number | null;
}
