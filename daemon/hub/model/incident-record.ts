/** An incident as it is published. */
import { relativeAmplitude } from "../../reports/relative-amplitude";
import type { IncidentState } from "./incident-state";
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

/** For a list, in which an incident of a thousand sites must stay small. */
export type IncidentSummary = Omit<Incident, "sites" | "byEnergyFlow"> & { siteCount: number };

/** For the incident's own view. */
export interface IncidentDetail extends Incident, Pick<IncidentState, "shape" | "shapeTime"> {
  /** The amplitude over time at the sites that alarmed first. */
  courses: { site: string; unit: string | null; points: [time: number, amplitude: number][] }[];
}

export function summaryOf({ sites, byEnergyFlow: _, ...incident }: Incident): IncidentSummary {
  return { ...incident, siteCount: sites.length };
}

export function incidentDetail(state: IncidentState): IncidentDetail {
  const courses = [...state.members.values()].flatMap(({ site, course }) => (course ? { site, ...course } : []));
  return { ...incidentRecord(state), shape: state.shape, shapeTime: state.shapeTime, courses };
}

export function incidentRecord({ id, from, to, members, activeCount, mergedInto }: IncidentState): Incident {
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
