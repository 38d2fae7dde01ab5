/** The hub's HTTP API. */
import type { Route, Routes } from "../../../drivers/http/answer";
import { type Metric, metricsAnswer, processMetrics } from "../../../drivers/prometheus/metrics";
import { version } from "../../../package.json";
import type { HubOverview } from "../../page/documents/hub-documents";
import { pageRoute } from "../../page/documents/page-route";
import { alarmMetrics, modeMetrics } from "../../reports/metrics";
import { largestLines, modesAndLines } from "../../reports/mode-lists";
import type { Hub } from "../model/hub";
import { outlineRoute } from "./outline-route";

export interface BrokerState {
  connected: boolean;
  problem: string | null;
}

/** The page polls every second, so it gets only the newest incidents and the most widely seen modes. */
const SHOWN = { incidents: 20, sitesOfIncident: 12, modes: 100, lines: 12 };

export function hubRoutes(hub: Hub, broker: () => BrokerState, now: () => number): Routes {
  const document = (read: (time: number) => object) => () => ({
    body: { v: 1, time: Math.round(now()), ...read(now()) },
  });
  const routes: [string, Route][] = [
    ["/", pageRoute()],
    ["/api/overview", () => ({ body: overviewOf(hub, broker(), now()) })],
    ["/api/outline", outlineRoute],
    ["/metrics", () => metricsAnswer(hubMetrics(hub, broker(), now()))],
    ["/api/sites", document((time) => ({ sites: hub.sites(time) }))],
    ["/api/modes", document((time) => ({ modes: hub.modes(time) }))],
    ["/api/alarms", document((time) => ({ alarms: hub.alarms(time), incidents: hub.incidents() }))],
    ["/api/incidents", document(() => ({ incidents: hub.incidents() }))],
    ["/api/events", document(() => ({ events: hub.events() }))],
    ["/api/health", document(() => ({ broker: broker(), ...hub.counters, residentBytes: process.memoryUsage.rss() }))],
    ["/healthz", () => ({ status: broker().connected ? 200 : 503, body: { v: 1, ...broker() } })],
  ];
  return new Map(routes);
}

function overviewOf(hub: Hub, broker: BrokerState, time: number): HubOverview {
  const isOpen = ({ clearedAt }: { clearedAt: number | null }): boolean => clearedAt === null;
  const incidents = hub.incidents().toSorted((a, b) => Number(isOpen(b)) - Number(isOpen(a)) || b.id - a.id);
  const { modes, lines } = modesAndLines(hub.modes(time));
  const widest = modes
    .toSorted((a, b) => b.sites.length - a.sites.length)
    .slice(0, SHOWN.modes)
    .sort((a, b) => a.frequencyHz - b.frequencyHz);
  return {
    v: 1,
    kind: "hub",
    version,
    time: Math.round(time),
    broker,
    sites: hub
      .sites(time)
      .map(({ site, state, lastHeard, location, problems }) => ({ site, state, lastHeard, location, problems })),
    modes: [...widest, ...largestLines(lines, SHOWN.lines)].map(({ sites, ...mode }) => ({
      ...mode,
      siteCount: sites.length,
    })),
    alarms: hub
      .alarms(time)
      .filter(isOpen)
      .map(({ site, id, kind, level, message, raisedAt, shelvedUntil }) => ({
        site,
        id,
        kind,
        level,
        message,
        raisedAt,
        shelvedUntil,
      })),
    incidents: incidents
      .slice(0, SHOWN.incidents)
      .map((each) => ({ ...each, sites: each.sites.slice(0, SHOWN.sitesOfIncident) })),
  };
}

function hubMetrics(hub: Hub, broker: BrokerState, time: number): Metric[] {
  const sites = hub.sites(time);
  const inState = (state: string): [Record<string, string>, number] => [
    { state },
    sites.filter((site) => site.state === state).length,
  ];
  return [
    ...processMetrics(version),
    ...modeMetrics(hub.modes(time)),
    ...alarmMetrics(hub.alarms(time)),
    ["uplink_connected", "1 while a broker is connected", broker.connected],
    ["sites", "Sites in each state", ["online", "stale", "offline"].map(inState)],
    ["site_up", "1 while a site is online", sites.map(({ site, state }) => [{ site }, state === "online"])],
    [
      "incidents_active",
      "Incidents that have not cleared",
      hub.incidents().filter(({ clearedAt }) => clearedAt === null).length,
    ],
    ["hub_messages_total", "MQTT messages received", hub.counters.messages],
  ];
}
