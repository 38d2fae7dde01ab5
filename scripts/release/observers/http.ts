/** The routes of the gateway and the hub, and their Prometheus metrics. */
import type { Observations } from "../contract/contract";
import type { Service } from "../rig/services";

const CHANNEL = "channel=SIM.North.P";
const SHARED_ROUTES = ["/", "/healthz", "/metrics", "/api/modes", "/api/alarms", "/api/events", "/api/health"];

export const ROUTES = {
  gateway: [
    ...SHARED_ROUTES,
    ...["/api/overview", "/api/channels", "/api/trends", "/api/thresholds", "/api/captures"],
    ...[`/api/traces?${CHANNEL}&seconds=20`, `/api/traces?${CHANNEL}&hz=5`, `/api/spectrogram?${CHANNEL}`],
  ],
  hub: [...SHARED_ROUTES, "/api/overview", "/api/sites", "/api/incidents"],
};

/** These labels take their values from a fixed list, which alerting rules name. */
const LISTED_LABELS = ["kind", "level", "state"];

export async function observeRoute(
  service: Service,
  role: keyof typeof ROUTES,
  seen: Observations,
  route: string,
  body?: object,
): Promise<void> {
  const { status, type, text } = await service.ask(route, body);
  const [name] = route.split("?");
  seen.fact(`${role} routes`, `${name} answers ${status} with ${type}`);
  if (type === "application/json")
    seen.document(`${role} ${name}${status === 200 ? "" : ` ${status}`}`, JSON.parse(text));
  if (name === "/metrics") for (const fact of metricFacts(text)) seen.fact(`${role} metrics`, fact);
}

export function metricFacts(text: string): string[] {
  const types = [...text.matchAll(/^# TYPE (\S+) (\S+)/gm)].map(([, name, type]) => `${name} is a ${type}`);
  const samples = [...text.matchAll(/^(\w+)(?:\{(.*)\})? /gm)].flatMap(([, name, labels = ""]) => [
    name,
    ...[...labels.matchAll(/(\w+)="(?:[^"\\]|\\.)*"/g)].map(
      ([pair, label]) => `${name}{${LISTED_LABELS.includes(label) ? pair : label}}`,
    ),
  ]);
  return [...types, ...samples];
}
