/** One alarm for each oscillation, whichever rules, methods, channels and harmonics show it. */

import { isSameOscillation } from "../detection/oscillation";
import { driftReach } from "../modes/tracker";
import type { Alarm, AlarmEvent, Level, Tick } from "./alarm";
import { advanceAlarm, highestPriority, type Raised } from "./raised";
import type { Evidence, Rule } from "./rules";

type TimerKey = `${Rule} ${Level}`;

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
  timers: Partial<Record<TimerKey, Timer>>;
  frequenciesHz: number[];
  raised: Raised | null;
}

/** `isBlind` says that the data to renew some evidence is missing, which is no sign that its oscillation has ended. */
export function advanceWatches(
  watches: Watch[],
  evidence: Evidence[],
  tick: Tick,
  isBlind: (evidence: Evidence) => boolean,
): [Watch[], AlarmEvent[]] {
  const events: AlarmEvent[] = [];
  const next = assign(watches, evidence).flatMap(({ watch, own }) => {
    const timers = advanceTimers(watch.timers, own, tick.elapsedS, isBlind);
    const tripped = Object.values(timers).flatMap((timer) => (timer.holdS === null ? [] : timer.evidence));
    const [raised, event] = advanceAlarm(watch.raised, tripped, own, tick);
    if (event) events.push(event);
    return Object.keys(timers).length > 0 ? [{ ...watch, timers, raised }] : [];
  });
  return [next, events];
}

/** Whether one more update with the same evidence would raise an alarm, or its level, for an oscillation under way. */
export function isAboutToTrip(watches: Watch[], elapsedS: number): boolean {
  return watches
    .filter(({ raised }) => raised?.alarm.level !== "alarm")
    .flatMap(({ timers }) => Object.values(timers))
    .filter(({ evidence: { rule } }) => rule === "oscillation")
    .some(({ evidence, metS, holdS }) => holdS === null && metS + elapsedS >= evidence.onDelayS);
}

export function activeAlarms(watches: Watch[]): Alarm[] {
  return watches.flatMap((watch) => watch.raised?.alarm ?? []);
}

/** Whether an on-delay is running, or an alarm would clear within `withinS` if its evidence ended now. */
export function isDeciding(watches: Watch[], withinS: number): boolean {
  return watches.some(({ timers }) => Object.values(timers).some(({ holdS }) => holdS === null || holdS <= withinS));
}

export function atTheirHighestLevel(watches: Watch[]): Alarm[] {
  return watches.flatMap(({ raised }) => (raised ? { ...raised.alarm, level: raised.highestLevel } : []));
}

function assign(watches: Watch[], evidence: Evidence[]): { watch: Watch; own: Evidence[] }[] {
  const groups = watches.map((watch) => ({ watch, own: [] as Evidence[] }));
  for (const item of evidence.toSorted((a, b) => a.frequencyHz - b.frequencyHz)) {
    const related = groups
      .filter(({ watch, own }) =>
        belongs(
          item,
          watch,
          own.filter(({ holds }) => holds),
        ),
      )
      .sort((a, b) => distanceOf(item, a) - distanceOf(item, b));
    const group = related.find(({ watch }) => watch.raised) ?? related[0];
    if (group) group.own.push(item);
    else if (item.raises) groups.push({ watch: { timers: {}, frequenciesHz: [], raised: null }, own: [item] });
  }
  return groups.map(({ watch, own }) => {
    // Only what feeds a timer moves the watch, or a harmless neighbour could lead it away.
    const feeding = own.filter((item) => item.raises || (item.holds && watch.timers[keyOf(item)]));
    return { watch: feeding.length > 0 ? { ...watch, frequenciesHz: frequenciesOf(feeding) } : watch, own };
  });
}

export function keyOf({ rule, level }: Evidence): TimerKey {
  return `${rule} ${level}`;
}

/** `own` is the evidence that this update has already given the watch. */
function belongs(item: Evidence, { timers, frequenciesHz }: Watch, own: Evidence[]): boolean {
  const held = [...Object.values(timers).map(({ evidence }) => evidence), ...own];
  const dampings = held.filter(({ rule }) => rule === "damping");
  if (item.rule === "damping" && dampings.length > 0) return dampings.some((other) => isSameMode(item, other));
  const othersHz = [...frequenciesHz, ...frequenciesOf(own)];
  return item.frequenciesHz.some((hz) => othersHz.some((otherHz) => isSameOscillation(hz, otherHz)));
}

/** The catalogue tells close modes apart. A ringdown, or an alarm from before a restart, has only its frequency. */
function isSameMode(a: Evidence, b: Evidence): boolean {
  if (a.catalogueKey && b.catalogueKey) return a.catalogueKey === b.catalogueKey;
  const dampingPct = Math.max(a.dampingPct ?? 0, b.dampingPct ?? 0);
  return Math.abs(Math.log(a.frequencyHz / b.frequencyHz)) <= driftReach(dampingPct);
}

function distanceOf({ frequencyHz }: Evidence, { watch, own }: { watch: Watch; own: Evidence[] }): number {
  return Math.min(...[...watch.frequenciesHz, ...frequenciesOf(own)].map((hz) => Math.abs(hz - frequencyHz)));
}

function frequenciesOf(evidence: Evidence[]): number[] {
  return evidence.flatMap(({ frequenciesHz }) => frequenciesHz);
}

function advanceTimers(
  timers: Watch["timers"],
  evidence: Evidence[],
  elapsedS: number,
  isBlind: (evidence: Evidence) => boolean,
): Watch["timers"] {
  const next: Watch["timers"] = {};
  for (const rule of new Set([...(Object.keys(timers) as TimerKey[]), ...evidence.map(keyOf)])) {
    const timer = timers[rule];
    const own = evidence.filter((item) => keyOf(item) === rule);
    const raising = highestPriority(own.filter((item) => item.raises));
    if (timer && timer.holdS !== null) {
      const holding = raising ?? highestPriority(own.filter((item) => item.holds));
      const holdS = holding?.offDelayS ?? timer.holdS - (isBlind(timer.evidence) ? 0 : elapsedS);
      const latest = holding ?? own.find((item) => isSameOscillation(item.frequencyHz, timer.evidence.frequencyHz));
      if (holding || holdS > 0) next[rule] = { ...timer, evidence: latest ?? timer.evidence, holdS };
    } else if (raising) {
      const metS = timer ? timer.metS + elapsedS : 0;
      next[rule] = { evidence: raising, metS, holdS: metS >= raising.onDelayS ? raising.offDelayS : null };
    } else if (timer && timer.metS >= elapsedS) {
      // The delay runs back rather than starting again, so that an oscillation which beats still gets through.
      next[rule] = { ...timer, metS: timer.metS - elapsedS };
    }
  }
  return next;
}
