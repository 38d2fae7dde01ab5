/** All that running gateways and a hub publish, serve and print, from ambient data to a sustained forced oscillation. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Observations } from "../contract/contract";
import type { Captures, Health, Meta, Modes, Overview, SiteEvent } from "../rig/documents";
import { type Network, type Site, startNetwork } from "../rig/network";
import type { Program, Rig } from "../rig/rig";
import { STAGES_S } from "../rig/scenario";
import type { Broker } from "../rig/servers";
import type { Gateway } from "../rig/services";
import { observeCompactHealth, observeCompactModes } from "./cbor";
import { observeRoute, ROUTES } from "./http";
import { observeModbus } from "./modbus";

export async function observeLive(rig: Rig, program: Program, seen: Observations): Promise<void> {
  const folder = rig.folder();
  const commandOf = (site: string) => ({ argv: ["/bin/sh", "-c", 'cat >> "$0"', join(folder, site)], timeoutS: 600 });
  const network = await startNetwork(rig, { gateway: program, hub: program }, (site) => ({
    outputs: { command: commandOf(site) },
  }));
  const { hub, sites } = network;
  const [{ gateway, modbusPort, encoding }] = sites;

  async function look(): Promise<void> {
    for (const route of ROUTES.gateway) await observeRoute(gateway, "gateway", seen, route);
    for (const route of ROUTES.hub) await observeRoute(hub, "hub", seen, route);
    await observeModbus(rig, gateway, modbusPort, seen);
  }

  for (const second of Object.values(STAGES_S)) {
    await network.playTo(second);
    await look();
    seen.document("status --json", await gateway.operate("status"));
  }
  // A relay on a port that does not exist gives `health` and Modbus a problem to report, and sends `health` again.
  const relays = [{ name: "horn", serial: { path: join(folder, "no-such-port"), line: "dtr" } }];
  for (const site of sites)
    seen.document(
      "reload --json",
      await site.gateway.reload({ outputs: { command: commandOf(site.encoding), relays } }),
    );
  await observeOperator(rig, network, seen, look);
  for (const site of sites)
    await rig.until("health with the relay's problem", () => {
      const problem = site.gateway.published<Health>("health").at(-1)?.outputs.relays[0]?.problem;
      const forms = problem ? [problem, JSON.stringify(problem)] : [];
      return network.broker.payloads(site.encoding, "health").some((sent) => forms.some((form) => sent.includes(form)));
    });
  await network.playTo(STAGES_S.sustained);
  await look();

  await Promise.all(sites.map((site) => site.gateway.stop()));
  await rig.until("the hub to see a site go offline", () => hub.lines().some(({ state }) => state === "offline"));
  await hub.stop();
  for (const line of hub.lines()) seen.document("hub --json", line);
  for (const line of readFileSync(join(folder, encoding), "utf8").split("\n").slice(0, -1))
    seen.document("stdin of outputs.command", JSON.parse(line));
  for (const line of gateway.lines())
    if ("seq" in line) seen.document("log of events", line);
    else if ("version" in line) seen.document("log of the start", line);
  for (const site of sites) observeTopics(network.broker, site, seen);
}

/** Does all that an operator can do, by each way in. `look` is called while the alarm is shelved. */
async function observeOperator(rig: Rig, { broker, sites }: Network, seen: Observations, look: () => Promise<void>) {
  const [{ gateway, encoding: site }] = sites;
  const { id } = await rig.until("an alarm for the forced oscillation", async () =>
    (await gateway.get<Overview>("/api/overview")).alarms.find((alarm) => alarm.kind !== "data" && !alarm.clearedAt),
  );
  const capture = await newestCapture(rig, gateway);
  const route = (name: string, body?: object) => observeRoute(gateway, "gateway", seen, name, body);
  const operate = async (...args: (string | number)[]) =>
    seen.document(`${args[0]} --json`, await gateway.operate(...args));
  let requestCount = 0;

  async function remote(request: { command: string; [field: string]: unknown }): Promise<void> {
    const requestId = `request-${++requestCount}`;
    broker.publish(`modewatch/${site}/command`, { v: 1, requestId, time: Date.now() / 1000, by: "kim", ...request });
    const reply = await rig.until(`a reply to ${request.command}`, () =>
      broker.documents<{ requestId: string; ok: boolean }>(site, "reply").find((each) => each.requestId === requestId),
    );
    seen.document(`MQTT reply ${reply.ok ? "to" : "refusing"} ${request.command}`, reply);
  }

  await operate("shelve", id, "--for", "8h");
  await operate("alarms");
  await operate("ack", id);
  await remote({ command: "list" });
  await look();
  await operate("shelve", id, "--end");
  await remote({ command: "shelve", id, durationS: 3600 });
  await remote({ command: "acknowledge", ids: [id] });
  await remote({ command: "unshelve", id });
  await remote({ command: "unshelve", id });
  await remote({ command: "list-captures" });
  await remote({ command: "fetch-capture", name: capture, offsetBytes: 0, lengthBytes: 64 });
  await route("POST /api/commands", { command: "shelve", id, durationS: 3600 });
  await route("POST /api/commands", { command: "acknowledge", ids: [id] });
  await route("POST /api/commands", { command: "unshelve", id });
  await route("POST /api/commands", { command: "unshelve", id });
  const thresholds = { swing: { floors: { powerMw: 6 } }, thresholds: [{ fromHz: 3, toHz: 4, alarmFactor: 2 }] };
  await route("PUT /api/thresholds", { thresholds });
  await route(`/api/captures/file?name=${capture}`);
  await route(`/api/captures/replay?name=${capture}`);

  const eventsOf = async (query: string) => (await gateway.get<{ events: SiteEvent[] }>(`/api/events?${query}`)).events;
  const isPaged = `${(await eventsOf("limit=1&before=3")).map(({ seq }) => seq)}` === "2";
  seen.fact("gateway routes", "/api/events takes limit and before", isPaged);
  seen.fact("gateway routes", "/api/events takes q", (await eventsOf("q=nothing-says-this")).length === 0);
  const { files } = await gateway.get<Captures>(`/api/captures?after=${capture}`);
  seen.fact(
    "gateway routes",
    "/api/captures takes after",
    files.every(({ name }) => name !== capture),
  );
}

async function newestCapture(rig: Rig, gateway: Gateway): Promise<string> {
  await rig.until("the captures to be written", async () => {
    return (await gateway.get<Health>("/api/health")).captures?.pending === 0;
  });
  const { files } = await gateway.get<Captures>("/api/captures");
  const file = files.find(({ name }) => /-alarm\d+-01-bay\.cfg$/.test(name));
  if (!file) throw new Error(`no capture is named after an alarm: ${files.map(({ name }) => name).join(", ")}`);
  return file.name;
}

function observeTopics(broker: Broker, { encoding, gateway }: Site, seen: Observations): void {
  const prefix = `modewatch/${encoding}/`;
  const [meta] = broker.documents<Meta>(encoding, "meta").slice(-1);
  const [modes, health] = [gateway.published<Modes>("modes"), gateway.published<Health>("health")];
  for (const { topic: path, payload, qos, retain } of broker.messages) {
    if (!path.startsWith(prefix)) continue;
    const topic = path.slice(prefix.length);
    const isJson = payload.toString().startsWith("{");
    const form = `${isJson ? "JSON" : "CBOR"}, QoS ${qos}, ${retain ? "retained" : "not retained"}`;
    seen.fact(`MQTT topics with encoding ${encoding}`, `${topic}: ${form}`);
    if (!isJson && topic === "health") observeCompactHealth(seen, payload, health);
    if (!isJson && topic !== "health") observeCompactModes(seen, payload, modes, meta);
    if (!isJson || topic === "reply") continue;
    const document = JSON.parse(payload.toString());
    seen.document(`MQTT ${topic}`, document);
    if (topic === "events") seen.fact("MQTT event types", document.type);
    if (topic === "status") seen.fact("MQTT states", document.state);
  }
}
