/** An oscillation's alarm record, from the evidence whose delays have run out. */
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
  /** A line on the edge of standing out is named and dropped by turns, which is news only once. */
  announcedLine: string | null;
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
  const isNews =
    !raised ||
    level !== before.level ||
    reasons.length > before.reasons.length ||
    alarm.nature !== before.nature ||
    alarm.trend !== before.trend ||
    alarm.intermittent !== before.intermittent ||
    (alarm.source !== null && alarm.source.line !== raised.announcedLine) ||
    current.amplitude >= ANNOUNCED_GROWTH * raised.announcedAmplitude;
  return [
    {
      alarm,
      worst,
      highestLevel: raised?.highestLevel === "alarm" ? "alarm" : level,
      announcedAmplitude: isNews ? current.amplitude : raised.announcedAmplitude,
      announcedLine: alarm.source?.line ?? raised?.announcedLine ?? null,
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
): Pick<Alarm, "nature" | "source"> {
  const telling = fresh.filter(
    ({ raises, reason }) => raises && (reason === "low-damping") === (current.reason === "low-damping"),
  );
  const judged = highestPriority(telling.filter(({ nature }) => nature !== "undetermined"));
  // An oscillation that has fallen may be ringing out, which says nothing of its source.
  const isAtHeight = current.channel.kind !== worst.channel.kind || current.amplitude >= FALLEN_SHARE * worst.amplitude;
  const found = isAtHeight ? (highestPriority(telling)?.source ?? null) : null;
  // Twin lines take turns at carrying a little more, and a name that flickers would be an event each time.
  const isSame = found?.alike.includes(before.source?.line ?? "");
  const source =
    found && (found.isSure || isSame)
      ? {
          line: isSame && before.source ? before.source.line : found.line,
          confidence: found.confidence,
          energyFlow: found.energyFlow,
        }
      : null;
  // While forcing starts, the modes that it sets ringing can point the wrong way. A name that steady forcing does not bear out is dropped.
  const isSettled = isAtHeight && judged?.nature === "forced";
  const hasOutlasted = before.nature === "natural" && telling.some(({ outlastsRingdown }) => outlastsRingdown);
  return {
    nature: judged?.nature ?? (hasOutlasted ? "undetermined" : before.nature),
    source: source ?? (isSettled ? null : before.source),
  };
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
