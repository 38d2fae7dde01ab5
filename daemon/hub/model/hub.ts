/** The control centre's view of many sites. It has no I/O, and is told the time. */
import { printable } from "../../../drivers/samples/input-error";
import type { Incident } from "./incident-record";
import type { IncidentState } from "./incident-state";
import { Incidents, type SavedIncidents } from "./incidents";
import { type Documents, type SiteAlarm, TOPICS } from "./messages";
import { type Arrival, type SiteRecord, type SiteState, SiteView } from "./site-view";
import { joinModes, type WideMode } from "./wide-modes";

export type HubEvent = Documents["events"] & { site: string; incidentId?: number };

export interface HubAlarm extends SiteAlarm {
  site: string;
  siteState: SiteState;
  incidentId: number | null;
  /** How old its figures are, or null while they are current. */
  ageS: number | null;
}

/** What a hub with a history starts from, and how it adds to it. */
export interface Memory {
  incidents: SavedIncidents;
  addEvent(event: HubEvent): void;
  addIncident(state: IncidentState): void;
}

/** What has changed since the last call of `news`. */
export interface News {
  sites: { site: string; state: SiteState }[];
  events: HubEvent[];
  incidents: Incident[];
  /** The whole list if any mode has changed, and otherwise null. */
  modes: WideMode[] | null;
}

export const SUBSCRIPTIONS = {
  queued: "modewatch/+/events",
  live: "modewatch/+/reply",
  /** The most needed come first. */
  retained: ["alarms", "status", "meta", "modes", "health"].map((topic) => `modewatch/+/${topic}`),
};

export const MAX_SITES = 5000;
const MAX_SITE_NAME_LENGTH = 64;
const KEPT_EVENTS = 1000;
const MAX_UNREAD_EVENTS = 20_000;
/** Joining thousands of modes takes tens of milliseconds, so it is done at most once in this time. */
const REJOIN_S = 1;

export class Hub {
  readonly counters = { messages: 0, ignoredMessages: 0 };
  private readonly views = new Map<string, SiteView>();
  private readonly incidentLog: Incidents;
  /** For each site, the incident of each alarm that it lists. */
  private readonly incidentIds = new Map<string, (number | null)[]>();
  private readonly recentEvents: HubEvent[] = [];
  private readonly unreadEvents: HubEvent[] = [];
  private readonly reportedStates = new Map<string, SiteState>();
  private wide = { modes: [] as WideMode[], joinedAt: -Infinity, isOutdated: false, isReported: true, lastId: 0 };

  constructor(
    private readonly staleS: number,
    private readonly memory?: Memory,
  ) {
    this.incidentLog = new Incidents(memory?.incidents, memory?.addIncident);
  }

  /** Takes one MQTT message. Never throws. */
  take(path: string, payload: Buffer, arrival: Arrival): void {
    this.counters.messages++;
    const [, name, last] = path.split("/");
    const topic = TOPICS.find((each) => each === last);
    // An empty retained status removes the site from the list.
    if (topic === "status" && payload.length === 0) this.forget(name);
    const view = topic && payload.length > 0 ? this.viewOf(name) : undefined;
    if (!topic || !view) {
      this.counters.ignoredMessages++;
      return;
    }
    const { alarms, modes } = view;
    const event = view.take(topic, payload, arrival);
    if (event) this.noteEvent({ site: name, ...event });
    if (view.alarms !== alarms) this.noteAlarms(name, view.alarms, view.alarmsTime ?? -Infinity);
    this.wide.isOutdated ||= view.modes !== modes;
  }

  /** Forgets the site states that a disconnected broker reported, so that those from the other brokers decide. */
  loseBroker(broker: number): void {
    for (const view of this.views.values()) view.loseBroker(broker);
  }

  sites(hostTime: number): SiteRecord[] {
    return [...this.views.values()]
      .map((view) => view.record(hostTime, this.staleS))
      .sort((a, b) => a.site.localeCompare(b.site));
  }

  site(name: string, hostTime: number): SiteRecord | undefined {
    return this.views.get(name)?.record(hostTime, this.staleS);
  }

  /** Ends the part that a site had in an incident before a restart, if the broker has nothing of that site any more. */
  dropUnheardSites(): void {
    for (const site of this.incidentLog.activeSites())
      if (!this.views.has(site)) this.incidentLog.keepOnly(site, new Set());
  }

  /** Returns the alarms that the sites list: active, or cleared and not yet acknowledged. */
  alarms(hostTime: number): HubAlarm[] {
    return [...this.views.values()].flatMap((view) => {
      const [{ ageS }, siteState] = [view.currency(hostTime, this.staleS), view.state(hostTime, this.staleS)];
      return view.alarms.map((alarm, at) => {
        const id = this.incidentIds.get(view.name)?.[at] ?? null;
        // Only an oscillation's figures go out of date while a site is blind.
        const isCurrent = siteState === "online" && (alarm.kind === "data" || alarm.clearedAt !== null);
        const incidentId = id && this.incidentLog.presentId(id);
        return { site: view.name, siteState, ...alarm, incidentId, ageS: isCurrent ? null : ageS };
      });
    });
  }

  incidents(test?: (state: IncidentState) => boolean, most?: number): Incident[] {
    return this.incidentLog.list(test, most);
  }

  incidentState(id: number): IncidentState | undefined {
    return this.incidentLog.state(this.incidentLog.presentId(id));
  }

  events(): HubEvent[] {
    return this.recentEvents;
  }

  /** Returns the wide-area modes, joined from the sites that are online. */
  modes(hostTime: number): WideMode[] {
    const { wide } = this;
    if (!wide.isOutdated || Math.abs(hostTime - wide.joinedAt) < REJOIN_S) return wide.modes;
    const online = [...this.views.values()].filter((view) => view.state(hostTime, this.staleS) === "online");
    const reported = online.flatMap(({ name, modes }) => modes.modes.map((mode) => ({ ...mode, site: name })));
    const modes = joinModes(reported, online.length, wide.modes, () => ++wide.lastId);
    this.incidentLog.noteShapes(modes);
    this.wide = { ...wide, modes, joinedAt: hostTime, isOutdated: false, isReported: false };
    return modes;
  }

  /** The incidents that have changed since the last call of this or of `news`. */
  changedIncidents(): Incident[] {
    return this.incidentLog.takeChanged();
  }

  news(hostTime: number): News {
    const sites = [...this.views.values()].flatMap((view) => {
      const state = view.state(hostTime, this.staleS);
      if (!view.isKnown || this.reportedStates.get(view.name) === state) return [];
      this.reportedStates.set(view.name, state);
      return { site: view.name, state };
    });
    this.wide.isOutdated ||= sites.length > 0;
    const modes = this.modes(hostTime);
    const news = {
      sites,
      events: this.unreadEvents.splice(0),
      incidents: this.changedIncidents(),
      modes: this.wide.isReported ? null : modes,
    };
    this.wide.isReported = true;
    return news;
  }

  private viewOf(name: string): SiteView | undefined {
    const isPlain = name.length > 0 && name.length <= 2 * MAX_SITE_NAME_LENGTH && printable(name) === name;
    if (!this.views.has(name) && isPlain && this.views.size < MAX_SITES) this.views.set(name, new SiteView(name));
    return this.views.get(name);
  }

  private forget(name: string): void {
    this.noteAlarms(name, [], 0);
    this.views.delete(name);
    this.reportedStates.delete(name);
    this.incidentIds.delete(name);
    this.wide.isOutdated = true;
  }

  private noteEvent(event: HubEvent): void {
    const incidentId = event.alarm && this.incidentLog.note(event.site, event.alarm, event.time, false);
    if (incidentId) event.incidentId = incidentId;
    if (this.recentEvents.push(event) > KEPT_EVENTS) this.recentEvents.shift();
    if (this.unreadEvents.length < MAX_UNREAD_EVENTS) this.unreadEvents.push(event);
    this.memory?.addEvent(event);
  }

  private noteAlarms(site: string, alarms: SiteAlarm[], time: number): void {
    const ids = alarms.map((alarm) => this.incidentLog.note(site, alarm, time, true));
    this.incidentIds.set(site, ids);
    this.incidentLog.keepOnly(site, new Set(ids.flatMap((id, at) => (id && alarms[at].clearedAt === null ? id : []))));
  }
}
