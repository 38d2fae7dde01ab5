/** Has a release write a `stateDir`, and reads one back through the interfaces that users have. */
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Alarm, Captures, Health, Overview, SiteEvent } from "../rig/documents";
import { START, startPmu } from "../rig/pmu";
import type { Program, Rig } from "../rig/rig";
import { GRID } from "../rig/scenario";
import { startBroker, startDeadPeer } from "../rig/servers";
import { type Gateway, startGateway } from "../rig/services";

/** A shelf ends by the host's clock. Both runs are therefore given a clock, and the second is always an hour later. */
const REOPENED_AT = START + 3600;
const SITE = "ridge";
const BACKLOG = { bytesPerS: 1e6, historyEveryS: 10 };
/** No data alarm is to disturb the stored ones. All other thresholds keep their defaults, as at most sites. */
const ALARMS = { lostData: { onDelayS: 3600 } };
const FROM_THE_PAGE = { ...ALARMS, swing: { floors: { powerMw: 8 } }, thresholds: [{ fromHz: 3, alarmFactor: 2 }] };
/** The second run leaves this line out, so its learned levels can only come from the first run's file. */
const RESTING_LINE = "SIM.South";

const sectionsWith = (pmuUrl: string, brokerUrl: string) => ({
  site: SITE,
  sources: [{ url: pmuUrl, name: "bay" }],
  mqtt: { url: brokerUrl, backlog: BACKLOG },
  alarms: ALARMS,
  captures: { beforeS: 1, afterS: 1 },
});

/** Leaves in `target` the state of a gateway that never reached its broker, with one alarm acknowledged and one shelved. */
export async function writeState(rig: Rig, program: Program, target: string): Promise<void> {
  const forcing = [
    { hz: 1.6, mw: 40, from: 130, to: 170 },
    { hz: 0.77, mw: 40, from: 220 },
  ];
  const [pmu, stateDir] = [await startPmu(rig, { ...GRID, kicks: [], steps: [], forcing }), rig.folder()];
  const sections = sectionsWith(pmu.url, `mqtt://${await startDeadPeer(rig)}`);
  const mqtt = { ...sections.mqtt, backlog: { historyEveryS: 60 } };
  const gateway = await startGateway(rig, { ...program, clock: START }, { ...sections, mqtt }, stateDir);
  await pmu.playTo(280, gateway);
  const { alarms } = await gateway.get<Overview>("/api/overview");
  const [active, cleared] = [alarms.find(({ clearedAt }) => !clearedAt), alarms.find(({ clearedAt }) => clearedAt)];
  if (!active || !cleared) throw new Error("the state needs an active alarm and a cleared one");
  await gateway.operate("ack", active.id);
  await gateway.operate("shelve", active.id, "--for", "24h");
  await gateway.operate("shelve", cleared.id, "--for", "8h");
  await gateway.get("PUT /api/thresholds", { thresholds: FROM_THE_PAGE });
  await gateway.stop();
  cpSync(stateDir, target, { recursive: true, filter: (path) => !path.endsWith(".sock") });
}

/** Starts the program on a copy of `stored`, and returns all that it then shows of the stored content. */
export async function readState(rig: Rig, program: Program, stored: string): Promise<Record<string, unknown>> {
  const stateDir = rig.folder();
  cpSync(stored, stateDir, { recursive: true });
  const [broker, dead] = [await startBroker(rig), await startDeadPeer(rig)];
  const sections = sectionsWith(`tcp://${dead}?id=1`, broker.url);
  const gateway = await startGateway(rig, { ...program, clock: REOPENED_AT }, sections, stateDir);
  const { alarms, shelves } = await gateway.operate<Record<"alarms" | "shelves", Alarm[]>>("alarms");
  const { events: journal } = await gateway.get<{ events: SiteEvent[] }>("/api/events");
  const { thresholds } = await gateway.get<{ thresholds: object }>("/api/thresholds");
  const captures = await capturesOf(gateway);
  await rig.until("the stored messages to be sent", async () => {
    const { uplink } = await gateway.get<Health>("/api/health");
    return uplink.connected && !uplink.queuedEvents && !uplink.queuedHistory;
  });
  const events = broker.documents<SiteEvent>(SITE, "events");
  const history = broker.documents<{ time: number }>(SITE, "history");

  // New data shows that the numbering goes on, and has the levels written again.
  const forcing = [{ hz: 2.2, mw: 40, from: 80 }];
  const pmu = await startPmu(rig, { ...GRID, forcing }, REOPENED_AT);
  await gateway.reload({ sources: [{ url: pmu.url, name: "bay" }], channels: [{ match: RESTING_LINE, use: false }] });
  await pmu.playTo(140, gateway);
  const newEvents = () => broker.documents<SiteEvent>(SITE, "events").filter((_, place) => place >= events.length);
  const raised = await rig.until("a new alarm", () => newEvents().find(({ type }) => type === "raised"));
  await gateway.stop();

  const bySeq = (list: SiteEvent[]) => Object.fromEntries(list.map((event) => [event.seq, event]));
  const { levels }: { levels: [string, unknown][] } = JSON.parse(readFileSync(join(stateDir, "levels.json"), "utf8"));
  return {
    alarms,
    shelves,
    queuedEvents: bySeq(events),
    journal: bySeq(journal),
    history: Object.fromEntries(history.map((document) => [document.time, document])),
    thresholds: pick(thresholds, FROM_THE_PAGE),
    levels: Object.fromEntries(levels.filter(([channel]) => channel.startsWith(RESTING_LINE))),
    captures,
    eventNumbersGoOn: newEvents()[0].seq === Math.max(...events.map(({ seq }) => seq)) + 1,
    nextAlarmId: raised.alarm?.id,
    isTokenKept: tokenIn(stored) === tokenIn(stateDir),
    unreadableFiles: readdirSync(stateDir, { recursive: true }).filter((name) => `${name}`.endsWith(".unreadable")),
  };
}

function tokenIn(stateDir: string): string {
  return readFileSync(join(stateDir, "http-token"), "utf8");
}

/** For each file its checksum as downloaded, and for each .cfg the channels that a replay finds. */
async function capturesOf(gateway: Gateway): Promise<Record<string, object>> {
  const found: Record<string, object> = {};
  for (const { name } of (await gateway.get<Captures>("/api/captures")).files) {
    const { text } = await gateway.ask(`/api/captures/file?name=${name}`);
    found[name] = { sha256: createHash("sha256").update(text).digest("hex") };
    if (!name.endsWith(".cfg")) continue;
    const { analysis } = await gateway.get<{ analysis: { input: { channels: { name: string }[] } } }>(
      `/api/captures/replay?name=${name}`,
    );
    found[name] = { ...found[name], channels: analysis.input.channels.map((channel) => channel.name) };
  }
  return found;
}

/** The part of `value` that has the keys of `pattern`. */
function pick(value: unknown, pattern: unknown): unknown {
  if (typeof pattern !== "object" || pattern === null || Array.isArray(pattern)) return value;
  return Object.fromEntries(Object.entries(pattern).map(([key, inner]) => [key, pick(Object(value)[key], inner)]));
}
