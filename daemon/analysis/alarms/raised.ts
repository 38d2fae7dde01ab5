/** An oscillation's alarm record, from the evidence whose delays have run out. */
import type { Attribution, Location } from "../diagnosis/source";
import { inModalBand } from "../estimators/estimate";
import { CHANNEL_KINDS } from "../signals/channel";
import { type Alarm, type AlarmEvent, type Level, newAlarm, type Reason, type Tick } from "./alarm";
import { describe, FALLEN_SHARE } from "./message";
import type { Evidence } from "./rules";

export interface Raised {
  alarm: Alarm;
  worst: Evidence;
  highestLevel: Level;
  announcedAmplitude: number;
  /** A finding on the edge of certainty is given and withdrawn by turns, which is news only once. */
  announcedPlaces: string[];
}

/** Growth by this factor is worth telling again. */
const ANNOUNCED_GROWTH = 2;

export function highestPriority(evidence: Evidence[]): Evidence | undefined {
  return evidence.reduce<Evidence | undefined>(
    (best, item) => (best && !outranks(item, best) ? best : item),
    undefined,
  );
}

/**
 * An oscillation outranks a damping estimate. After that the preferred kind of channel wins, and then the larger
 * amplitude.
 */
function outranks(a: Evidence, b: Evidence): boolean {
  const order = ({ reason, channel }: Evidence): number =>
    (reason === "low-damping" ? CHANNEL_KINDS.length : 0) + CHANNEL_KINDS.indexOf(channel.kind);
  return order(a) === order(b) ? a.amplitude > b.amplitude : order(a) < order(b);
}

/** `fresh` is all of this update's evidence for the oscillation, whether or not its delay has run out. */
export function advanceAlarm(
  raised: Raised | null,
  tripped: Evidence[],
  fresh: Evidence[],
  tick: Tick,
): [Raised | null, AlarmEvent | null] {
  const { time } = tick;
  // A rule that is only waiting out its off-delay holds old figures.
  const current =
    highestPriority(tripped.filter((item) => fresh.includes(item) && item.reason !== "low-damping")) ??
    highestPriority(tripped);
  if (!current) return [null, raised && { type: "cleared", time, alarm: { ...atItsWorst(raised), clearedAt: time } }];

  const level = tripped.some((item) => item.level === "alarm") ? "alarm" : "alert";
  const before = raised?.alarm ?? newAlarm("oscillation", tick);
  const newReasons = tripped
    .filter((item) => item.raises && (!raised || item.trend !== "decaying"))
    .map((item) => item.reason);
  const reasons: Reason[] = [...new Set([...before.reasons, ...newReasons])];
  const worst = raised ? worseOf(raised.worst, current) : current;
  const alarm = withFigures(
    {
      ...before,
      level,
      reasons,
      ...causeOf(before, fresh, current, worst),
      intermittent: before.intermittent || current.intermittent,
    },
    current,
    worst,
  );
  const places = placesIn(alarm);
  const isNews =
    !raised ||
    level !== before.level ||
    reasons.length > before.reasons.length ||
    alarm.nature !== before.nature ||
    alarm.trend !== before.trend ||
    alarm.intermittent !== before.intermittent ||
    places.some((place) => !raised.announcedPlaces.includes(place)) ||
    current.amplitude >= ANNOUNCED_GROWTH * raised.announcedAmplitude;
  return [
    {
      alarm,
      worst,
      highestLevel: raised?.highestLevel === "alarm" ? "alarm" : level,
      announcedAmplitude: isNews ? current.amplitude : raised.announcedAmplitude,
      announcedPlaces: [...new Set([...(raised?.announcedPlaces ?? []), ...places])],
    },
    isNews ? { type: raised ? "changed" : "raised", time, alarm } : null,
  ];
}

/**
 * A verdict stands until another replaces it. The mode under an oscillation says nothing about the oscillation's
 * nature.
 */
function causeOf(
  before: Alarm,
  fresh: Evidence[],
  current: Evidence,
  worst: Evidence,
): Pick<Alarm, "nature"> & Partial<Attribution> {
  const telling = fresh.filter(
    ({ raises, reason }) => raises && (reason === "low-damping") === (current.reason === "low-damping"),
  );
  const judged = highestPriority(telling.filter(({ nature }) => nature !== "undetermined"));
  // An oscillation that has fallen may be ringing out, which says nothing of its source.
  const isAtHeight = current.channel.kind !== worst.channel.kind || current.amplitude >= FALLEN_SHARE * worst.amplitude;
  const location = isAtHeight ? highestPriority(telling)?.location : null;
  const hasOutlasted = before.nature === "natural" && telling.some(({ outlastsRingdown }) => outlastsRingdown);
  return {
    nature: judged?.nature ?? (hasOutlasted ? "undetermined" : before.nature),
    ...(location && withSteadyName(location, before)),
  };
}

/** Twin lines take turns at carrying a little more, so the one that was named first keeps its place. */
function withSteadyName({ attribution: { source, localSource, plants }, alike }: Location, before: Alarm): Attribution {
  const line = alike.find((name) => name === before.source?.line);
  return { source: source && line ? { ...source, line } : source, localSource, plants };
}

/** What the alarm says of the oscillation's source and of each plant, one entry for each finding. */
export function placesIn({ source, localSource, plants = [] }: Attribution): string[] {
  return [
    ...(source ? [`towards ${source.line}`] : []),
    ...(localSource ? ["local"] : []),
    ...plants.flatMap(({ line, role }) => (role === "undetermined" ? [] : `${role} ${line}`)),
  ];
}

/** An oscillation is described at its peak. Ambient damping is known best at the last, when the window has caught up. */
function worseOf(worst: Evidence, current: Evidence): Evidence {
  const higher = outranks(current, worst) ? current : worst;
  if (higher.reason !== "low-damping") return { ...higher, dampingPct: higher.dampingPct ?? current.dampingPct };
  const { frequencyHz, dampingPct } = current.raises ? current : worst;
  return { ...higher, frequencyHz, dampingPct };
}

function atItsWorst({ alarm, worst, highestLevel }: Raised): Alarm {
  return { ...withFigures({ ...alarm, level: highestLevel }, worst, worst), trend: null };
}

function withFigures(alarm: Alarm, evidence: Evidence, worst: Evidence): Alarm {
  const { frequencyHz, dampingPct, amplitude, trend, aliasesHz, channel } = evidence;
  const peakAmplitude = Math.max(amplitude, worst.channel.unit === channel.unit ? worst.amplitude : 0);
  const figures = { ...alarm, frequencyHz, dampingPct, amplitude, peakAmplitude, trend, aliasesHz };
  const kind = trend && !inModalBand(frequencyHz) ? "band" : "oscillation";
  return { ...figures, kind, unit: channel.unit, channel: channel.name, message: describe(evidence, figures) };
}
