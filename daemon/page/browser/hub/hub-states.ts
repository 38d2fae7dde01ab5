/** The state in which the hub shows each site, each incident and the whole grid. */
import { maxBy } from "../../../numerics/statistics";
import type { AlarmGroup, Handling, HubOverview } from "../../documents/hub-documents";
import { alarmStateOf, type State, type Summary, summaryOf } from "../alarm-states";
import type { SiteState } from "../map/markers";
import { counted, durationText } from "../words";

type Site = HubOverview["sites"][0];
type ListedIncident = HubOverview["incidents"][0];

const BY_URGENCY: SiteState[] = ["alarm", "alert", "acknowledged", "blind", "offline", "shelved", "calm"];
/** An incident that is old has no handling. */
const INCIDENTS_BY_URGENCY: State["handling"][] = ["unacknowledged", "acknowledged", undefined, "cleared", "shelved"];

function summaryOfGroups(groups: AlarmGroup[]): Summary {
  const { severity, handling, counts } = summaryOf(
    groups.flatMap((group) => Array<AlarmGroup>(group.count).fill(group)),
  );
  return { severity, handling, counts };
}

export function markerOf({ state, isBlind, groups }: Site): SiteState {
  if (state !== "online") return "offline";
  if (isBlind) return "blind";
  const { severity, handling } = summaryOfGroups(
    groups.filter(({ kind, clearedAt }) => kind !== "data" && clearedAt === null),
  );
  if (handling === "acknowledged" || handling === "shelved") return handling;
  return severity === "alarm" || severity === "alert" ? severity : "calm";
}

export function byUrgency(sites: Site[]): Site[] {
  const ranks = new Map(
    sites.map((site) => [
      site,
      BY_URGENCY.indexOf(markerOf(site)) - (site.groups.length + site.problems.length > 0 ? 0.5 : 0),
    ]),
  );
  return sites.toSorted((a, b) => Number(ranks.get(a)) - Number(ranks.get(b)));
}

/** An incident that only blind or offline sites hold open is old, whatever they last said. */
export function incidentStateOf({ clearedAt }: { clearedAt: number | null }, { groups }: Handling): State {
  const active = groups.filter((group) => group.clearedAt === null);
  if (clearedAt === null && active.length === 0) return { severity: "stale" };
  const { severity, handling } = summaryOfGroups(clearedAt === null ? active : groups);
  return { severity, handling };
}

/** The incidents that are active, or that a site still lists because nobody has acknowledged them. */
export function openIncidents({ incidents }: HubOverview): ListedIncident[] {
  const rankOf = (incident: ListedIncident): number => {
    const { severity, handling } = incidentStateOf(incident, incident);
    return 2 * INCIDENTS_BY_URGENCY.indexOf(handling) + Number(severity !== "alarm");
  };
  return incidents
    .filter(({ clearedAt, leading }) => clearedAt === null || leading)
    .sort((a, b) => rankOf(a) - rankOf(b));
}

export function presentText({
  message,
  leading,
  siteCount,
}: Handling & { message: string; siteCount: number }): string {
  if (!leading || leading.clearedAt !== null) return message;
  return `${leading.site}: ${leading.message}${siteCount > 1 ? `; ${siteCount} sites` : ""}`;
}

/** An incident counts once, however many sites alarm on it. */
export function bannerOf(overview: HubOverview, lostS: number | null): Summary & { text: string } {
  const { broker, sites, otherAlarms, problems, unlisted } = overview;
  const old = (text: string): Summary & { text: string } => ({ severity: "stale", text });
  if (lostS !== null) return old(`No answer from the hub for ${durationText(lostS)}. What is shown is old.`);
  if (!broker.connected)
    return old(`Not watching: ${broker.problem ?? "the broker is not connected"}. What is shown is old.`);
  if (sites.length === 0) return old("No site has been heard yet.");

  const open = openIncidents(overview);
  const incidents = open.flatMap((incident) => {
    const { severity, handling } = incidentStateOf(incident, incident);
    const group = incident.groups.find((each) => `${Object.values(alarmStateOf(each))}` === `${[severity, handling]}`);
    return group ? { ...group, text: presentText(incident) } : [];
  });
  const others = otherAlarms
    .filter(({ ageS }) => ageS === null)
    .map((alarm) => ({ ...alarm, text: `${alarm.site}: ${alarm.message}` }));
  const all = summaryOf([...incidents, ...others]);
  // An oscillation that is under way stays in the banner, whatever else waits to be acknowledged.
  const oscillating = summaryOf(
    incidents.filter(({ clearedAt, shelvedUntil }) => clearedAt === null && shelvedUntil === null),
  );
  const { severity, handling, leading } = oscillating.leading ? oscillating : all;
  const unwatched = [
    [sites.filter(({ state }) => state !== "online").length, "offline or stale"] as const,
    [sites.filter(({ state, isBlind }) => state === "online" && isBlind).length, "blind"] as const,
  ].flatMap(([count, word]) => (count > 0 ? `${counted(count, "site")} ${word}` : []));
  const aside = unwatched.length > 0 ? ` Of ${counted(sites.length, "site")}: ${unwatched.join(", ")}.` : "";
  const outdated = maxBy(open, (incident) => Number(incidentStateOf(incident, incident).severity === "stale"));
  if (!oscillating.leading && outdated && incidentStateOf(outdated, outdated).severity === "stale")
    return {
      ...old(`Incident ${outdated.id} was active when its sites were last watched.${aside}`),
      counts: all.counts,
    };
  if (leading) {
    const more = incidents.length + others.length + unlisted - 1;
    const lead = { cleared: "Cleared: ", shelved: "Shelved: ", acknowledged: "", unacknowledged: "" }[
      handling ?? "unacknowledged"
    ];
    return {
      severity,
      handling,
      counts: all.counts,
      text: `${lead}${leading.text}${more > 0 ? `, and ${more} more` : ""}.${aside}`,
    };
  }
  if (unwatched.length > 0) return { severity: "blind", text: `No incident at the sites that are watched.${aside}` };
  const faulty = sites.filter((site) => site.problems.length > 0).length;
  const troubles = [
    faulty > 0 && `${counted(faulty, "site")} with a problem`,
    problems.length > 0 && "a problem at the hub",
  ].filter(Boolean);
  if (troubles.length > 0) return { severity: "alert", text: `No incident, but ${troubles.join(" and ")}.` };
  return { severity: "calm", text: `No incident. ${counted(sites.length, "site")} online.` };
}
