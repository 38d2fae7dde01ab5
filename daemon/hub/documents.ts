/** The hub's HTTP API. */
import type { Route } from "../../drivers/http/server";
import type { Hub } from "./hub";

export interface BrokerState {
  connected: boolean;
  problem: string | null;
}

export function hubRoutes(hub: Hub, broker: () => BrokerState, now: () => number): Map<string, Route> {
  const document = (read: (time: number) => object) => () => ({
    body: { v: 1, time: Math.round(now()), ...read(now()) },
  });
  const routes: [string, Route][] = [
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
