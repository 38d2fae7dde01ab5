/** One incident for each oscillation, however many sites alarm on it. */

import { median } from "../../numerics/statistics";
import { relativeAmplitude } from "../../reports/relative-amplitude";
import type { SiteAlarm } from "./messages";
import { type Origin, originOf, type SiteAttribution } from "./origin";

interface IncidentSite
  extends Pick<SiteAlarm, "level" | "raisedAt" | "clearedAt" | "amplitude" | "unit" | "channel">,
    SiteAttribution {
  alarmId: number;
}

export interface Incident
  extends Pick<SiteAlarm, "kind" | "level" | "raisedAt" | "clearedAt" | "frequencyHz" | "nature"> {
  id: number;
  /** Each site's alarm at its worst, with the largest amplitude first. */
  sites: IncidentSite[];
  /** The sites that say where the energy enters, with the largest flow first. */
  byEnergyFlow: string[];
  origin: Origin | null;
  /** Only in the last news of an incident that has turned out to be part of another. */
  mergedInto?: number;
  message: string;
}

interface Member {
  site: string;
  worst: SiteAlarm;
  /** As last reported. A site may alarm on a harmonic before it finds the fundamental, and forcing may drift. */
  frequencyHz: number;
  /** Where the site last said that the energy enters its bus, and at what frame time it said so. */
  said: Omit<SiteAttribution, "site"> & { time: number; alarmId: number };
  isActive: boolean;
  /** The latest frame time at which the alarm is known to have been active. */
  lastTime: number;
}

interface IncidentState {
  id: number;
  frequencyHz: number;
  from: number;
  to: number;
  /** The key is the site's name. */
  members: Map<string, Member>;
  activeCount: number;
  mergedInto?: number;
}

const SAME_FREQUENCY_SHARE = 0.08;
/** An oscillation that returns, or reaches another site, within this time belongs to the same incident. */
const MAX_PAUSE_S = 60;
const MAX_INCIDENTS = 1000;
/** This limit keeps one site from pushing the other sites' incidents out of the list. */
const MAX_OPENED_BY_ONE_SITE = 50;

export class Incidents {
  private all: IncidentState[] = [];
  private nextId = 1;
  private readonly changed = new Set<IncidentState>();

  /**
   * Returns the id of the incident that the alarm belongs to. `isCurrent` is false for an alarm from an event. An event
   * may be a day old, so it adds to the history but does not change which incidents are active.
   */
  note(site: string, alarm: SiteAlarm, time: number, isCurrent: boolean): number | null {
    const { frequencyHz, raisedAt, clearedAt } = alarm;
    if (frequencyHz === null || alarm.kind === "data") return null;
    const lastTime = clearedAt ?? Math.max(time, raisedAt);
    const own = this.all.findLast(({ members }) => isMembersAlarm(members.get(site), alarm));
    const span = { frequencyHz, from: raisedAt, to: lastTime, activeCount: Number(isCurrent && clearedAt === null) };
    const incident = own ?? this.all.findLast((each) => isSame(each, span)) ?? this.open(site, frequencyHz, raisedAt);
    const before = incident.members.get(site);
    const isLatest = !before || lastTime >= before.lastTime;
    this.place(incident, {
      site,
      worst: before ? worseOf(before.worst, alarm) : alarm,
      said: lastSaid(before?.said, alarm, lastTime),
      frequencyHz: isLatest ? frequencyHz : before.frequencyHz,
      // Only `keepOnly` ends a site's part, since the site may list another alarm of this frequency that is active.
      isActive: span.activeCount > 0 || Boolean(before?.isActive),
      lastTime: isLatest ? lastTime : before.lastTime,
    });
    return (before && before.frequencyHz !== frequencyHz ? this.followFrequency(incident) : incident).id;
  }

  /** Marks the site as inactive in every incident but those in `ids`. */
  keepOnly(site: string, ids: Set<number>): void {
    for (const incident of this.all) {
      const member = incident.members.get(site);
      if (member?.isActive && !ids.has(incident.id)) this.place(incident, { ...member, isActive: false });
    }
  }

  list(): Incident[] {
    return recordsOf(this.all);
  }

  /** Lists those that have changed since the last call. */
  takeChanged(): Incident[] {
    const records = recordsOf([...this.changed]);
    this.changed.clear();
    return records;
  }

  private place(incident: IncidentState, member: Member): void {
    incident.activeCount += Number(member.isActive) - Number(incident.members.get(member.site)?.isActive ?? false);
    incident.members.set(member.site, member);
    incident.from = Math.min(incident.from, member.worst.raisedAt);
    incident.to = Math.max(incident.to, member.lastTime);
    this.changed.add(incident);
  }

  /** Two incidents that come to one frequency are one oscillation. Returns the one that remains, which is the older. */
  private followFrequency(incident: IncidentState): IncidentState {
    incident.frequencyHz = median([...incident.members.values()].map(({ frequencyHz }) => frequencyHz));
    const twin = this.all.findLast((other) => other !== incident && other.activeCount > 0 && isSame(other, incident));
    // A site that alarms on both has told them apart.
    if (!twin || incident.activeCount === 0 || [...twin.members.keys()].some((site) => incident.members.has(site)))
      return incident;
    const [older, newer] = twin.id < incident.id ? [twin, incident] : [incident, twin];
    for (const member of newer.members.values()) this.place(older, member);
    this.all = this.all.filter((each) => each !== newer);
    this.changed.add(Object.assign(newer, { activeCount: 0, mergedInto: older.id }));
    return older;
  }

  private open(site: string, frequencyHz: number, raisedAt: number): IncidentState {
    const alone = this.all.filter(({ members }) => members.size === 1 && members.has(site));
    const crowded = alone.length >= MAX_OPENED_BY_ONE_SITE ? alone : this.all.length >= MAX_INCIDENTS ? this.all : [];
    const dropped = crowded.find(({ activeCount }) => activeCount === 0) ?? crowded[0];
    const incident = {
      id: this.nextId++,
      frequencyHz,
      from: raisedAt,
      to: raisedAt,
      members: new Map(),
      activeCount: 0,
    };
    if (dropped) this.changed.delete(dropped);
    this.all = [...this.all.filter((each) => each !== dropped), incident];
    return incident;
  }
}

function isMembersAlarm(member: Member | undefined, { id, raisedAt }: SiteAlarm): boolean {
  return member?.worst.id === id && member.worst.raisedAt <= raisedAt && raisedAt <= member.lastTime;
}

function isSame(
  known: IncidentState,
  other: Pick<IncidentState, "frequencyHz" | "from" | "to" | "activeCount">,
): boolean {
  const isActive = known.activeCount > 0;
  return (
    Math.abs(Math.log(known.frequencyHz / other.frequencyHz)) <= SAME_FREQUENCY_SHARE &&
    ((isActive && other.activeCount > 0) ||
      (other.to >= known.from - MAX_PAUSE_S && (isActive || other.from <= known.to + MAX_PAUSE_S)))
  );
}

/** The active ones come first, and within that order the newest. */
function recordsOf(incidents: IncidentState[]): Incident[] {
  return incidents.toSorted((a, b) => Math.sign(b.activeCount) - Math.sign(a.activeCount) || b.id - a.id).map(recordOf);
}

function worseOf(before: SiteAlarm, alarm: SiteAlarm): SiteAlarm {
  const larger = relativeAmplitude(alarm) >= relativeAmplitude(before) ? alarm : before;
  return {
    ...larger,
    id: Math.max(before.id, alarm.id),
    raisedAt: Math.min(before.raisedAt, alarm.raisedAt),
    level: before.level === "alarm" ? before.level : alarm.level,
    nature: alarm.nature === "undetermined" ? before.nature : alarm.nature,
  };
}

/**
 * A site's later word rests on more cycles, and is free of the transient at the onset. But another alarm that names
 * nothing, such as one for low damping, withdraws nothing.
 */
function lastSaid(before: Member["said"] | undefined, alarm: SiteAlarm, time: number): Member["said"] {
  const { id: alarmId, source, localSource, plants } = alarm;
  const isNews = !before || (time >= before.time && (alarmId === before.alarmId || source || localSource));
  return isNews ? { source, localSource, plants, time, alarmId } : before;
}

function recordOf({ id, from, to, members, activeCount, mergedInto }: IncidentState): Incident {
  const ranked = [...members.values()].sort((a, b) => relativeAmplitude(b.worst) - relativeAmplitude(a.worst));
  const sites = ranked.map(({ site, worst, said, isActive, lastTime }): IncidentSite => {
    const { level, raisedAt, amplitude, unit, channel } = worst;
    const { source, localSource, plants } = said;
    return {
      site,
      alarmId: worst.id,
      level,
      raisedAt,
      clearedAt: isActive ? null : lastTime,
      amplitude,
      unit,
      channel,
      source,
      localSource,
      plants,
    };
  });
  const [{ site, worst }] = ranked;
  return {
    id,
    kind: worst.kind,
    level: sites.some(({ level }) => level === "alarm") ? "alarm" : "alert",
    raisedAt: from,
    clearedAt: activeCount > 0 ? null : to,
    frequencyHz: worst.frequencyHz,
    nature: ranked.find((member) => member.worst.nature !== "undetermined")?.worst.nature ?? "undetermined",
    sites,
    byEnergyFlow: sites
      .filter(({ source, localSource }) => source ?? localSource)
      .sort((a, b) => energyFlowOf(b) - energyFlowOf(a))
      .map((entry) => entry.site),
    origin: originOf(sites),
    mergedInto,
    message: `${site}: ${worst.message}${sites.length > 1 ? `; ${sites.length} sites` : ""}`,
  };
}

function energyFlowOf({ source, localSource }: SiteAttribution): number {
  return (source ?? localSource)?.energyFlow ?? 0;
}
