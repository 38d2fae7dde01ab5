/** Builds the documents that the hub's page draws. */
import { type Answer, failure } from "../../../drivers/http/answer";
import { version } from "../../../package.json";
import { maxBy } from "../../numerics/statistics";
import type { AlarmGroup, Handling, HubOverview, IncidentView, SiteDocument } from "../../page/documents/hub-documents";
import { largestLines, modesAndLines } from "../../reports/mode-lists";
import { relativeAmplitude } from "../../reports/relative-amplitude";
import type { HubAlarm } from "../model/hub";
import { incidentDetail } from "../model/incident-record";
import { type HubContext, problemsOf } from "./context";

/** The page polls every second, so it gets only the newest incidents and the most widely seen modes. */
const SHOWN = { incidents: 20, sitesOfIncident: 12, otherAlarms: 20, modes: 100, lines: 12 };

export function overviewOf(context: HubContext): HubOverview {
  const { hub, broker, isLasting } = context;
  const time = context.now();
  const alarms = hub.alarms(time);
  const [bySite, byIncident] = [grouped(alarms, ({ site }) => site), grouped(alarms, ({ incidentId }) => incidentId)];
  const isListed = ({ id, activeCount }: { id: number; activeCount: number }): boolean =>
    activeCount > 0 || byIncident.has(id);
  const listed = hub.incidents(isListed, SHOWN.incidents);
  const incidents = [...listed, ...hub.incidents((state) => !isListed(state), SHOWN.incidents - listed.length)];
  const others = alarms
    .filter(({ incidentId }) => incidentId === null || !hub.incidentState(incidentId))
    .sort((a, b) => urgencyOf(b) - urgencyOf(a));
  const listedCount = [...byIncident.keys()].filter((id) => id !== null && hub.incidentState(id)).length;
  const { modes, lines } = modesAndLines(hub.modes(time));
  const widest = modes
    .toSorted((a, b) => b.sites.length - a.sites.length)
    .slice(0, SHOWN.modes)
    .sort((a, b) => a.frequencyHz - b.frequencyHz);
  return {
    ...{
      v: 1,
      kind: "hub",
      version,
      time: Math.round(time),
      broker: broker(),
      problems: problemsOf(context),
      isLasting,
    },
    sites: hub.sites(time).map(({ site, state, isBlind, ageS, lastHeard, location, problems }) => ({
      ...{ site, state, isBlind, ageS, lastHeard, location, problems },
      groups: groupsOf(bySite.get(site) ?? []),
    })),
    modes: [...widest, ...largestLines(lines, SHOWN.lines)].map(({ sites, ...mode }) => ({
      ...mode,
      siteCount: sites.length,
    })),
    alarms: alarms
      .filter(({ clearedAt }) => clearedAt === null)
      .map(({ site, id, kind, level, message, raisedAt, shelvedUntil }) => ({
        site,
        id,
        kind,
        level,
        message,
        raisedAt,
        shelvedUntil,
      })),
    incidents: incidents.map((incident) => ({
      ...incident,
      ...handlingOf(byIncident.get(incident.id) ?? []),
      sites: incident.sites.slice(0, SHOWN.sitesOfIncident),
      siteCount: incident.sites.length,
    })),
    otherAlarms: others.slice(0, SHOWN.otherAlarms),
    unlisted: Math.max(0, listedCount - listed.length) + Math.max(0, others.length - SHOWN.otherAlarms),
  };
}

/** An incident that is still in memory is shown even while the disk fails. */
export async function incidentView({ hub, history, now }: HubContext, id: number): Promise<Answer> {
  if (!Number.isSafeInteger(id) || id < 1) return failure(400, "id: must be an incident's id");
  const state = hub.incidentState(id);
  const incident = state ? incidentDetail(state) : await history.call("incident", id);
  if (!incident) return failure(404, `there is no incident ${id}, or it is older than the history`);
  const alarms = hub.alarms(now()).filter(({ incidentId }) => incidentId === incident.id);
  return { body: { v: 1, incident, alarms, ...handlingOf(alarms) } satisfies IncidentView };
}

export function siteView({ hub, now }: HubContext, name: string): Answer {
  const record = hub.site(name, now());
  if (!record) return failure(404, "the broker has nothing of that site");
  const { alarms: _, ...site } = record;
  return {
    body: { v: 1, site, alarms: hub.alarms(now()).filter((alarm) => alarm.site === name) } satisfies SiteDocument,
  };
}

function handlingOf(alarms: HubAlarm[]): Handling {
  const most = Math.max(...alarms.map(presenceOf));
  const leading = maxBy(
    alarms.filter((alarm) => presenceOf(alarm) === most),
    relativeAmplitude,
  );
  return { groups: groupsOf(alarms), leading: leading ?? null };
}

function presenceOf({ clearedAt, ageS }: HubAlarm): number {
  return 2 * Number(clearedAt === null) + Number(ageS === null);
}

function urgencyOf(alarm: HubAlarm): number {
  return 2 * presenceOf(alarm) + Number(alarm.acknowledgedAt === null && alarm.shelvedUntil === null);
}

/** An old alarm is left out, so that it is never shown as a present one. */
function groupsOf(alarms: HubAlarm[]): AlarmGroup[] {
  const stateOf = ({ kind, level, clearedAt, acknowledgedAt, shelvedUntil }: HubAlarm): string =>
    `${kind === "data"} ${level === "alarm"} ${[clearedAt, acknowledgedAt, shelvedUntil].map((time) => time === null)}`;
  const current = alarms.filter(({ ageS }) => ageS === null);
  return [...grouped(current, stateOf).values()].map((group) => {
    const [{ kind, level, clearedAt, acknowledgedAt, shelvedUntil }] = group;
    return { kind, level, clearedAt, acknowledgedAt, shelvedUntil, count: group.length };
  });
}

function grouped<Key>(alarms: HubAlarm[], keyOf: (alarm: HubAlarm) => Key): Map<Key, HubAlarm[]> {
  const groups = new Map<Key, HubAlarm[]>();
  for (const alarm of alarms) {
    const key = keyOf(alarm);
    if (groups.get(key)?.push(alarm) === undefined) groups.set(key, [alarm]);
  }
  return groups;
}
