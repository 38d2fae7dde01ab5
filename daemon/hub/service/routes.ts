/** The hub's HTTP API. */
import type { Route, Routes } from "../../../drivers/http/answer";
import { type Metric, metricsAnswer, processMetrics } from "../../../drivers/prometheus/metrics";
import { version } from "../../../package.json";
import { pageRoute } from "../../page/documents/page-route";
import { alarmMetrics, modeMetrics } from "../../reports/metrics";
import type { Hub } from "../model/hub";
import { commandRoute } from "./command-route";
import { type BrokerState, type HubContext, problemsOf } from "./context";
import { historyRoutes } from "./history-routes";
import { outlineRoute } from "./outline-route";
import { incidentView, overviewOf, siteView } from "./views";

export function hubRoutes(context: HubContext): Routes {
  const { hub, broker, now, history } = context;
  const document = (read: (time: number) => object) => () => ({
    body: { v: 1, time: Math.round(now()), ...read(now()) },
  });
  const health = (): object => ({
    broker: broker(),
    ...hub.counters,
    residentBytes: process.memoryUsage.rss(),
    droppedEvents: history.recorder.droppedEvents,
    problems: problemsOf(context),
  });
  const routes: [string, Route][] = [
    ["/", pageRoute()],
    ["/api/outline", outlineRoute],
    ["/api/overview", () => ({ body: overviewOf(context) })],
    ["/api/incident", ({ query }) => incidentView(context, Number(query.get("id")))],
    ["/api/site", ({ query }) => siteView(context, query.get("name") ?? "")],
    ["/metrics", () => metricsAnswer(hubMetrics(hub, broker(), now()))],
    ["/api/sites", document((time) => ({ sites: hub.sites(time) }))],
    ["/api/modes", document((time) => ({ modes: hub.modes(time) }))],
    ["/api/alarms", document((time) => ({ alarms: hub.alarms(time), incidents: hub.incidents() }))],
    ["/api/incidents", document(() => ({ incidents: hub.incidents() }))],
    ["/api/events", document(() => ({ events: hub.events() }))],
    ...historyRoutes(context),
    ["POST /api/commands", commandRoute(context)],
    ["/api/health", document(health)],
    ["/healthz", () => ({ status: broker().connected ? 200 : 503, body: { v: 1, ...broker() } })],
  ];
  return new Map(routes);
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
    ["incidents_active", "Incidents that have not cleared", hub.incidents(({ activeCount }) => activeCount > 0).length],
    ["hub_messages_total", "MQTT messages received", hub.counters.messages],
  ];
}
