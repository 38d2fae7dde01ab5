/** The control centre's view of many sites. It has no I/O, and is told the time. */
import { printable } from "../../../drivers/samples/input-error";
import { type Incident, Incidents } from "./incidents";
import { type Documents, type SiteAlarm, TOPICS } from "./messages";
import { type Arrival, type SiteRecord, type SiteState, SiteView } from "./site-view";
import { joinModes, type WideMode } from "./wide-modes";

export type HubEvent = Documents["events"] & { site: string };

/** What has changed since the last call of `news`. */
export interface News {
  sites: { site: string; state: SiteState }[];
  events: HubEvent[];
  incidents: Incident[];
  /** All of them, if any has changed. */
  modes: WideMode[] | null;
}

export const SUBSCRIPTIONS = TOPICS.map((topic) => `modewatch/+/${topic}`);

const MAX_SITES = 5000;
const MAX_SITE_NAME_LENGTH = 64;
const KEPT_EVENTS = 1000;
const MAX_UNREAD_EVENTS = 20_000;
/** Joining thousands of modes takes tens of milliseconds, so it is done no oftener than this. */
const REJOIN_S = 1;

export class Hub {
  readonly counters = { messages: 0, ignoredMessages: 0 };
  private readonly views = new Map<string, SiteView>();
  private readonly incidentLog = new Incidents();
  private readonly recentEvents: HubEvent[] = [];
  private unread = { events: [] as HubEvent[], incidents: new Set<number>() };
  private readonly toldStates = new Map<string, SiteState>();
  private wide = { modes: [] as WideMode[], joinedAt: -Infinity, isOutdated: false, isTold: true, lastId: 0 };

  constructor(private readonly staleS: number) {}

  /** Never throws. */
  take(path: string, payload: Buffer, arrival: Arrival): void {
    this.counters.messages++;
    const [, name, last] = path.split("/");
    const topic = TOPICS.find((each) => each === last);
    // Clearing a site's retained status is how it is taken off the list.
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

  /** What a lost broker last said of a site gives way to what any other says. */
  loseBroker(broker: number): void {
    for (const view of this.views.values()) view.loseBroker(broker);
  }

  sites(hostTime: number): SiteRecord[] {
    return [...this.views.values()]
      .map((view) => view.record(hostTime, this.staleS))
      .sort((a, b) => a.site.localeCompare(b.site));
  }

  /** Those that the sites list: active, or cleared and not yet acknowledged. */
  alarms(hostTime: number): (SiteAlarm & { site: string; siteState: SiteState })[] {
    return [...this.views.values()].flatMap((view) =>
      view.alarms.map((alarm) => ({ site: view.name, siteState: view.state(hostTime, this.staleS), ...alarm })),
    );
  }

  incidents(): Incident[] {
    return this.incidentLog.list();
  }

  events(): HubEvent[] {
    return this.recentEvents;
  }

  /** From the sites that are online. */
  modes(hostTime: number): WideMode[] {
    const { wide } = this;
    if (!wide.isOutdated || Math.abs(hostTime - wide.joinedAt) < REJOIN_S) return wide.modes;
    const online = [...this.views.values()].filter((view) => view.state(hostTime, this.staleS) === "online");
    const sighted = online.flatMap(({ name, modes }) => modes.modes.map((mode) => ({ ...mode, site: name })));
    const modes = joinModes(sighted, online.length, wide.modes, () => ++wide.lastId);
    this.wide = { ...wide, modes, joinedAt: hostTime, isOutdated: false, isTold: false };
    return modes;
  }

  news(hostTime: number): News {
    const sites = [...this.views.values()].flatMap((view) => {
      const state = view.state(hostTime, this.staleS);
      if (!view.isKnown || this.toldStates.get(view.name) === state) return [];
      this.toldStates.set(view.name, state);
      return { site: view.name, state };
    });
    this.wide.isOutdated ||= sites.length > 0;
    const modes = this.modes(hostTime);
    const { events, incidents } = this.unread;
    const news = { sites, events, incidents: this.incidentLog.list(incidents), modes: this.wide.isTold ? null : modes };
    this.unread = { events: [], incidents: new Set() };
    this.wide.isTold = true;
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
    this.toldStates.delete(name);
    this.wide.isOutdated = true;
  }

  private noteEvent(event: HubEvent): void {
    if (this.recentEvents.push(event) > KEPT_EVENTS) this.recentEvents.shift();
    if (this.unread.events.length < MAX_UNREAD_EVENTS) this.unread.events.push(event);
    const id = event.alarm && this.incidentLog.note(event.site, event.alarm, event.time, false);
    if (id) this.unread.incidents.add(id);
  }

  private noteAlarms(site: string, alarms: SiteAlarm[], time: number): void {
    const [listed, active] = [new Set<number>(), new Set<number>()];
    for (const alarm of alarms) {
      const id = this.incidentLog.note(site, alarm, time, true);
      if (id === null) continue;
      listed.add(id);
      if (alarm.clearedAt === null) active.add(id);
    }
    for (const id of [...listed, ...this.incidentLog.keepOnly(site, active)]) this.unread.incidents.add(id);
  }
}
