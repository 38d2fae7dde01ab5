/** What the hub remembers of an incident. The history stores it as it is, so a field may be added but not changed. */
import { maxBy } from "../../numerics/statistics";
import { relativeAmplitude } from "../../reports/relative-amplitude";
import type { SiteAlarm } from "./messages";
import type { SiteAttribution } from "./origin";
import type { WideMode } from "./wide-modes";

export interface Member {
  site: string;
  worst: SiteAlarm;
  /** As last reported. A site may alarm on a harmonic before it finds the fundamental, and forcing may drift. */
  frequencyHz: number;
  /** Where the site last said that the energy enters its bus, and at what frame time it said so. */
  said: Omit<SiteAttribution, "site"> & { time: number; alarmId: number };
  isActive: boolean;
  /** The latest frame time at which the alarm is known to have been active. */
  lastTime: number;
  course: { unit: string | null; points: [time: number, amplitude: number][] } | null;
}

export interface IncidentState extends Pick<WideMode, "shape" | "shapeTime"> {
  id: number;
  frequencyHz: number;
  from: number;
  to: number;
  /** The key is the site's name. */
  members: Map<string, Member>;
  activeCount: number;
  mergedInto?: number;
}

const COURSE = { sites: 12, points: 240 };

/** A site's part in an incident, after it has reported this alarm as active up to `lastTime`. */
export function memberAfter(
  { members }: IncidentState,
  site: string,
  alarm: SiteAlarm & { frequencyHz: number },
  lastTime: number,
  isActive: boolean,
): Member {
  const before = members.get(site);
  const isLatest = !before || lastTime >= before.lastTime;
  const course = before ? before.course : members.size < COURSE.sites ? { unit: alarm.unit, points: [] } : null;
  return {
    site,
    worst: before ? worseOf(before.worst, alarm) : alarm,
    said: lastSaid(before?.said, alarm, lastTime),
    frequencyHz: isLatest ? alarm.frequencyHz : before.frequencyHz,
    // Only the site's whole list ends its part, since it may have another alarm of this frequency that is active.
    isActive: isActive || Boolean(before?.isActive),
    lastTime: isLatest ? lastTime : before.lastTime,
    course: course && extended(course, alarm, lastTime),
  };
}

/** A cleared alarm has its peak amplitude, which is no point of the course. */
function extended(course: NonNullable<Member["course"]>, alarm: SiteAlarm, time: number): Member["course"] {
  const { unit, amplitude, clearedAt } = alarm;
  if (clearedAt !== null || amplitude === null || time <= (course.points.at(-1)?.[0] ?? -Infinity)) return course;
  // A site may alarm on its voltage first, and then move to a line's power for good.
  if (unit !== course.unit) return unit === "MW" ? { unit, points: [[time, amplitude]] } : course;
  const points = [...course.points, [time, amplitude] as [number, number]];
  if (points.length <= COURSE.points) return { unit, points };
  // The point whose neighbours are closest goes, so that a long incident keeps an even spread.
  const gapAt = (at: number): number => (points[at + 1]?.[0] ?? Infinity) - (points[at - 1]?.[0] ?? -Infinity);
  const densest = maxBy([...points.keys()], (at) => -gapAt(at));
  return { unit, points: points.filter((_, at) => at !== densest) };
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
