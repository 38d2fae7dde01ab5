/** One incident for each oscillation, however many sites alarm on it. */

import { maxBy, median } from "../../numerics/statistics";
import { type Incident, incidentRecord } from "./incident-record";
import { type IncidentState, type Member, memberAfter } from "./incident-state";
import type { SiteAlarm } from "./messages";
import type { WideMode } from "./wide-modes";

/** What a hub that has a history carries over a restart. */
export interface SavedIncidents {
  lastId: number;
  /** Oldest first. */
  states: IncidentState[];
}

const SAME_FREQUENCY_SHARE = 0.08;
/** An oscillation that returns, or reaches another site, within this time belongs to the same incident. */
const MAX_PAUSE_S = 60;
export const MAX_INCIDENTS = 1000;
/** This limit keeps one site from pushing the other sites' incidents out of the list. */
const MAX_OPENED_BY_ONE_SITE = 50;
const MAX_SHAPE_SITES = 200;

export class Incidents {
  private all: IncidentState[];
  private nextId: number;
  private readonly changed = new Set<IncidentState>();
  private readonly merges = new Map<number, number>();
  /** An incident that ended by this frame time may no longer be in `all`. */
  private forgottenUntil: number;

  constructor(
    { lastId, states }: SavedIncidents = { lastId: 0, states: [] },
    private readonly onChange: (state: IncidentState) => void = () => {},
  ) {
    [this.all, this.nextId] = [states, lastId + 1];
    this.forgottenUntil = states.length < MAX_INCIDENTS ? -Infinity : median(states.map(({ to }) => to));
  }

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
    const known = own ?? this.all.findLast((each) => isSame(each, span));
    // A site lists a cleared alarm until it is acknowledged, which may be long after its incident has left the memory.
    if (!known && isCurrent && clearedAt !== null && clearedAt <= this.forgottenUntil) return null;
    const incident = known ?? this.open(site, frequencyHz, raisedAt);
    const before = incident.members.get(site);
    const isRepeat = isCurrent && clearedAt !== null && before && !before.isActive && before.lastTime >= clearedAt;
    if (isRepeat && before.worst.id >= alarm.id) return incident.id;
    this.place(incident, memberAfter(incident, site, { ...alarm, frequencyHz }, lastTime, span.activeCount > 0));
    return (before && before.frequencyHz !== frequencyHz ? this.followFrequency(incident) : incident).id;
  }

  /** Marks the site as inactive in every incident but those in `ids`. */
  keepOnly(site: string, ids: Set<number>): void {
    for (const incident of this.all) {
      const member = incident.members.get(site);
      if (member?.isActive && !ids.has(incident.id)) this.place(incident, { ...member, isActive: false });
    }
  }

  /** The sites that have a part in an active incident. */
  activeSites(): Set<string> {
    const members = this.all.flatMap(({ activeCount, members }) => (activeCount > 0 ? [...members.values()] : []));
    return new Set(members.filter(({ isActive }) => isActive).map(({ site }) => site));
  }

  /** Each active incident keeps the shape at its frequency that the most sites took part in. */
  noteShapes(modes: WideMode[]): void {
    for (const incident of this.all.filter(({ activeCount }) => activeCount > 0)) {
      const own = modes.filter(
        ({ frequencyHz, shapeTime }) =>
          Math.abs(Math.log(frequencyHz / incident.frequencyHz)) <= SAME_FREQUENCY_SHARE &&
          Number(shapeTime) >= incident.from - MAX_PAUSE_S,
      );
      const widest = maxBy(own, ({ shape }) => shape.length);
      if (!widest || Math.min(MAX_SHAPE_SITES, widest.shape.length) <= incident.shape.length) continue;
      Object.assign(incident, { shape: widest.shape.slice(0, MAX_SHAPE_SITES), shapeTime: widest.shapeTime });
      this.onChange(incident);
    }
  }

  /** Follows the merges that have happened since `note` gave this id. */
  presentId(id: number): number {
    const next = this.merges.get(id);
    return next === undefined ? id : this.presentId(next);
  }

  state(id: number): IncidentState | undefined {
    return this.all.find((incident) => incident.id === id);
  }

  /** Only those that pass the test, and at most `most` of them. */
  list(test: (state: IncidentState) => boolean = () => true, most = MAX_INCIDENTS): Incident[] {
    return inOrder(this.all.filter(test)).slice(0, most).map(incidentRecord);
  }

  /** Lists those that have changed since the last call. */
  takeChanged(): Incident[] {
    const records = inOrder([...this.changed]).map(incidentRecord);
    this.changed.clear();
    return records;
  }

  private place(incident: IncidentState, member: Member): void {
    incident.activeCount += Number(member.isActive) - Number(incident.members.get(member.site)?.isActive ?? false);
    incident.members.set(member.site, member);
    incident.from = Math.min(incident.from, member.worst.raisedAt);
    incident.to = Math.max(incident.to, member.lastTime);
    this.noteChange(incident);
  }

  private noteChange(incident: IncidentState): void {
    this.changed.add(incident);
    this.onChange(incident);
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
    this.noteChange(Object.assign(newer, { activeCount: 0, mergedInto: older.id }));
    this.merges.set(newer.id, older.id);
    if (this.merges.size > MAX_INCIDENTS) this.merges.delete(Math.min(...this.merges.keys()));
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
      shape: [],
      shapeTime: null,
    };
    if (dropped) {
      this.changed.delete(dropped);
      this.forgottenUntil = Math.max(this.forgottenUntil, dropped.to);
      if (dropped.activeCount > 0) this.onChange({ ...dropped, activeCount: 0 });
    }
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
function inOrder(incidents: IncidentState[]): IncidentState[] {
  return incidents.toSorted((a, b) => Math.sign(b.activeCount) - Math.sign(a.activeCount) || b.id - a.id);
}
