/** One incident for each oscillation, however many sites alarm on it. */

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
  message: string;
}

interface Member {
  site: string;
  worst: SiteAlarm;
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

  /**
   * Returns the id of the incident that the alarm belongs to. `isCurrent` is false for an alarm from an event. An event
   * may be a day old, so it adds to the history but does not change which incidents are active.
   */
  note(site: string, alarm: SiteAlarm, time: number, isCurrent: boolean): number | null {
    const { frequencyHz, raisedAt, clearedAt } = alarm;
    if (frequencyHz === null || alarm.kind === "data") return null;
    const lastTime = clearedAt ?? Math.max(time, raisedAt);
    const incident = this.find(site, alarm, frequencyHz, lastTime, isCurrent) ?? this.open(site, frequencyHz, raisedAt);
    const before = incident.members.get(site);
    // Only `keepOnly` ends a site's part, since the site may list another alarm of this frequency that is active.
    const isActive = (isCurrent && clearedAt === null) || Boolean(before?.isActive);
    const worst = before ? worseOf(before.worst, alarm) : alarm;
    const said = lastSaid(before?.said, alarm, lastTime);
    incident.members.set(site, {
      ...{ site, worst, said, isActive },
      lastTime: Math.max(lastTime, before?.lastTime ?? lastTime),
    });
    incident.activeCount += Number(isActive) - Number(before?.isActive ?? false);
    incident.from = Math.min(incident.from, raisedAt);
    incident.to = Math.max(incident.to, lastTime);
    return incident.id;
  }

  /** Marks the site as inactive in every incident but those in `ids`. Returns the incidents that this changed. */
  keepOnly(site: string, ids: Set<number>): number[] {
    return this.all.flatMap((incident) => {
      const member = incident.members.get(site);
      if (!member?.isActive || ids.has(incident.id)) return [];
      member.isActive = false;
      incident.activeCount--;
      return incident.id;
    });
  }

  /** Lists the active incidents first, and within that order the newest first. */
  list(only?: Set<number>): Incident[] {
    return this.all
      .filter(({ id }) => only?.has(id) ?? true)
      .sort((a, b) => Math.sign(b.activeCount) - Math.sign(a.activeCount) || b.id - a.id)
      .map(recordOf);
  }

  private find(
    site: string,
    alarm: SiteAlarm,
    hz: number,
    lastTime: number,
    isCurrent: boolean,
  ): IncidentState | undefined {
    const own = this.all.findLast(({ members }) => {
      const member = members.get(site);
      return (
        member?.worst.id === alarm.id && member.worst.raisedAt <= alarm.raisedAt && alarm.raisedAt <= member.lastTime
      );
    });
    const isLive = isCurrent && alarm.clearedAt === null;
    const overlaps = ({ from, to, activeCount }: IncidentState): boolean =>
      (isLive && activeCount > 0) ||
      (lastTime >= from - MAX_PAUSE_S && (activeCount > 0 || alarm.raisedAt <= to + MAX_PAUSE_S));
    return (
      own ??
      this.all.findLast((each) => Math.abs(Math.log(each.frequencyHz / hz)) <= SAME_FREQUENCY_SHARE && overlaps(each))
    );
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
    this.all = [...this.all.filter((each) => each !== dropped), incident];
    return incident;
  }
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

function recordOf({ id, from, to, members, activeCount }: IncidentState): Incident {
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
    message: `${site}: ${worst.message}${sites.length > 1 ? `; ${sites.length} sites` : ""}`,
  };
}

function energyFlowOf({ source, localSource }: SiteAttribution): number {
  return (source ?? localSource)?.energyFlow ?? 0;
}
