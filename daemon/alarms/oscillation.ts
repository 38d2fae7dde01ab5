/** One alarm for each oscillation, whichever rules, methods, channels and harmonics show it. */
import { CHANNEL_KINDS, type Channel } from "../signals/channel";
import { type Alarm, type AlarmEvent, type Level, newAlarm, type Reason, type Tick } from "./alarm";
import { describe } from "./message";
import type { Evidence, Rule } from "./rules";

interface Timer {
  /** The evidence that last fed it. */
  evidence: Evidence;
  /** How long the rule has been met, until it trips. */
  metS: number;
  /** Once it has tripped, how long it stays so without further evidence. */
  holdS: number | null;
}

/** An oscillation that is alarmed, or waiting out an on-delay. */
export interface Watch {
  timers: Partial<Record<Rule, Timer>>;
  /** The fundamental first. */
  frequenciesHz: number[];
  raised: Raised | null;
}

interface Raised {
  alarm: Alarm;
  worst: Evidence;
  highestLevel: Level;
  announcedAmplitude: number;
}

/** Wide, because a forced oscillation wanders, and operators want one alarm for it. */
const SAME_OSCILLATION_SHARE = 0.15;
const HARMONIC_TOLERANCE = 0.015;
const MAX_HARMONIC = 9;
/** Growth by this factor is worth telling again. */
const ANNOUNCED_GROWTH = 2;

/** `isBlind` says of a channel that its data is missing, which is no sign that its oscillation has ended. */
export function advanceWatches(
  watches: Watch[],
  evidence: Evidence[],
  tick: Tick,
  isBlind: (channel: Channel) => boolean,
): [Watch[], AlarmEvent[]] {
  const events: AlarmEvent[] = [];
  const next = assign(watches, evidence).flatMap(({ watch, own }) => {
    const timers = advanceTimers(watch.timers, own, tick.elapsedS, isBlind);
    const [raised, event] = advanceAlarm(watch.raised, Object.values(timers), tick);
    if (event) events.push(event);
    return Object.keys(timers).length > 0 ? [{ ...watch, timers, raised }] : [];
  });
  return [next, events];
}

export function activeAlarms(watches: Watch[]): Alarm[] {
  return watches.flatMap((watch) => watch.raised?.alarm ?? []);
}

/** Each active alarm as it would be recorded if it ended now. */
export function worstOfAlarms(watches: Watch[]): Alarm[] {
  return watches.flatMap(({ raised }) => (raised ? atItsWorst(raised) : []));
}

function assign(watches: Watch[], evidence: Evidence[]): { watch: Watch; own: Evidence[] }[] {
  const groups = watches.map((watch) => ({ watch, own: [] as Evidence[] }));
  for (const item of evidence.toSorted((a, b) => a.frequencyHz - b.frequencyHz)) {
    const related = groups.filter(({ watch, own }) => belongs(item, [...watch.frequenciesHz, ...own.map(frequencyOf)]));
    const group = related.find(({ watch }) => watch.raised) ?? related[0];
    if (group) group.own.push(item);
    else if (item.raises) groups.push({ watch: { timers: {}, frequenciesHz: [], raised: null }, own: [item] });
  }
  return groups.map(({ watch, own }) => {
    // Only what feeds a timer moves the watch, or a harmless neighbour could lead it away.
    const feeding = own.filter((item) => item.raises || watch.timers[item.rule]);
    return { watch: feeding.length > 0 ? { ...watch, frequenciesHz: feeding.map(frequencyOf) } : watch, own };
  });
}

function frequencyOf(evidence: Evidence): number {
  return evidence.frequencyHz;
}

function belongs({ frequencyHz, reason }: Evidence, frequenciesHz: number[]): boolean {
  return frequenciesHz.some((otherHz) => {
    const ratio = Math.max(frequencyHz / otherHz, otherHz / frequencyHz);
    const harmonic = Math.round(ratio);
    if (ratio < 1 + SAME_OSCILLATION_SHARE) return true;
    return reason !== "low-damping" && harmonic <= MAX_HARMONIC && Math.abs(ratio / harmonic - 1) < HARMONIC_TOLERANCE;
  });
}

function advanceTimers(
  timers: Watch["timers"],
  evidence: Evidence[],
  elapsedS: number,
  isBlind: (channel: Channel) => boolean,
): Watch["timers"] {
  const next: Watch["timers"] = {};
  for (const rule of new Set([...(Object.keys(timers) as Rule[]), ...evidence.map((item) => item.rule)])) {
    const timer = timers[rule];
    const own = evidence.filter((item) => item.rule === rule);
    const raising = gravest(own.filter((item) => item.raises));
    if (timer && timer.holdS !== null) {
      const holding = raising ?? gravest(own);
      const holdS = holding?.offDelayS ?? timer.holdS - (isBlind(timer.evidence.channel) ? 0 : elapsedS);
      if (holding || holdS > 0) next[rule] = { ...timer, evidence: holding ?? timer.evidence, holdS };
    } else if (raising) {
      const metS = timer ? timer.metS + elapsedS : 0;
      next[rule] = { evidence: raising, metS, holdS: metS >= raising.onDelayS ? raising.offDelayS : null };
    } else if (timer && timer.metS >= elapsedS) {
      // The delay runs back rather than starting again, so that a swing which beats still gets through.
      next[rule] = { ...timer, metS: timer.metS - elapsedS };
    }
  }
  return next;
}

function gravest(evidence: Evidence[]): Evidence | undefined {
  return evidence.reduce<Evidence | undefined>(
    (best, item) => (best && !isGraver(item, best) ? best : item),
    undefined,
  );
}

/** A swing before a damping estimate, the more telling kind of channel first, and then the larger. */
function isGraver(a: Evidence, b: Evidence): boolean {
  const order = ({ reason, channel }: Evidence): number =>
    (reason === "low-damping" ? CHANNEL_KINDS.length : 0) + CHANNEL_KINDS.indexOf(channel.kind);
  return order(a) === order(b) ? a.amplitude > b.amplitude : order(a) < order(b);
}

function advanceAlarm(raised: Raised | null, timers: Timer[], tick: Tick): [Raised | null, AlarmEvent | null] {
  const { time } = tick;
  const tripped = timers.filter((timer) => timer.holdS !== null).map((timer) => timer.evidence);
  const current = gravest(tripped);
  if (!current) return [null, raised && { type: "cleared", time, alarm: { ...atItsWorst(raised), clearedAt: time } }];

  const level = tripped.some((item) => item.level === "alarm") ? "alarm" : "alert";
  const before = raised?.alarm ?? newAlarm("oscillation", tick);
  const newReasons = tripped.filter((item) => item.raises).map((item) => item.reason);
  const reasons: Reason[] = [...new Set([...before.reasons, ...newReasons])];
  const alarm = withFigures({ ...before, level, reasons }, current);
  const isNews =
    !raised ||
    level !== before.level ||
    reasons.length > before.reasons.length ||
    current.amplitude >= ANNOUNCED_GROWTH * raised.announcedAmplitude;
  return [
    {
      alarm,
      worst: raised ? worseOf(raised.worst, current) : current,
      highestLevel: raised?.highestLevel === "alarm" ? "alarm" : level,
      announcedAmplitude: isNews ? current.amplitude : raised.announcedAmplitude,
    },
    isNews ? { type: raised ? "changed" : "raised", time, alarm } : null,
  ];
}

/** A swing is described at its peak. Ambient damping is known best at the last, when the window has caught up. */
function worseOf(worst: Evidence, current: Evidence): Evidence {
  const graver = isGraver(current, worst) ? current : worst;
  if (graver.reason !== "low-damping") return { ...graver, dampingPct: graver.dampingPct ?? current.dampingPct };
  const { frequencyHz, dampingPct } = current.raises ? current : worst;
  return { ...graver, frequencyHz, dampingPct };
}

function atItsWorst({ alarm, worst, highestLevel }: Raised): Alarm {
  return withFigures({ ...alarm, level: highestLevel }, worst);
}

function withFigures(alarm: Alarm, evidence: Evidence): Alarm {
  const { frequencyHz, dampingPct, amplitude, channel } = evidence;
  const message = describe(evidence);
  return { ...alarm, frequencyHz, dampingPct, amplitude, unit: channel.unit, channel: channel.name, message };
}
