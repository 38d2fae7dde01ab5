/** Finds the best estimate of each mode in a recording, once for each stretch of time with steady damping. */

import { hasDamping } from "../analysis/modes/fusion";
import type { Observation } from "../analysis/modes/observation";
import type { TrackedMode } from "../analysis/modes/tracker";
import { maxBy, weightedMedian } from "../numerics/statistics";

export interface Stretch {
  firstSeen: number;
  last: TrackedMode;
  methods: Set<string>;
  /** An even sample of the reports, thinned as the stretch grows. */
  reports: TrackedMode[];
  reportCount: number;
  keepEvery: number;
  /** The figures at which the mode was largest while it was alarmed. */
  peak?: TrackedMode["present"];
}

const MAX_REPORTS = 256;
const SETTLING_S = 180;
/** Damping has moved to another level when it differs by this many points, and by this factor. */
const NEW_LEVEL = { points: 3, factor: 2 };

/** Adds one update's modes to the stretches, in place. */
export function extendStretches(stretches: Stretch[], modes: TrackedMode[]): void {
  for (const mode of modes) {
    let stretch = stretches.findLast(({ last }) => last.id === mode.id);
    if (stretch?.last.latest.time === mode.latest.time) {
      noteLatest(stretch, mode);
      continue;
    }
    if (stretch) dropOutdated(stretch, mode.latest);
    if (!stretch || (hasSettled(stretch, mode.latest) && hasLeftLevel(stretch, mode.latest))) {
      // A stretch that has ended needs only its best report, or memory would grow with every event of a long recording.
      if (stretch) stretch.reports = [bestOf(stretch)];
      const firstSeen = stretch ? mode.latest.time : mode.firstSeen;
      stretch = { firstSeen, last: mode, methods: new Set(), reports: [], reportCount: 0, keepEvery: 1 };
      stretches.push(stretch);
    }
    noteLatest(stretch, mode);
    for (const method of mode.methods) stretch.methods.add(method);
    if (stretch.reportCount++ % stretch.keepEvery === 0) stretch.reports.push(mode);
    if (stretch.reports.length > MAX_REPORTS) {
      stretch.reports = stretch.reports.filter((_, index) => index % 2 === 0);
      stretch.keepEvery *= 2;
    }
  }
}

function noteLatest(stretch: Stretch, mode: TrackedMode): void {
  const { present } = mode;
  stretch.last = mode;
  if (!present?.peakAmplitude) return;
  const isAlarmsPeak = present.amplitude === present.peakAmplitude;
  const isSameUnit = present.channel.unit === stretch.peak?.channel.unit;
  if (!stretch.peak || (isSameUnit ? present.amplitude > stretch.peak.amplitude : isAlarmsPeak)) stretch.peak = present;
}

/** A mode whose alarm is active as the recording ends has that alarm's figures. Any other that was alarmed has its peak. */
export function reportOf(stretch: Stretch, listedAtEnd: TrackedMode[]): TrackedMode {
  const best = bestOf(stretch);
  const { last, peak } = stretch;
  const { frequencyHz, dampingPct } = best.latest;
  if (listedAtEnd.includes(last) && last.present?.trend) return { ...best, present: { ...last.present, dampingPct } };
  return { ...best, present: peak && { ...peak, frequencyHz, dampingPct, trend: null, peakAmplitude: peak.amplitude } };
}

/** Drops the reports made after the grid changed but before that was noticed, since they mix data from both states. */
function dropOutdated(stretch: Stretch, { changedAt }: Observation): void {
  if (!changedAt) return;
  const sound = stretch.reports.filter(
    ({ latest }) => latest.basis !== "ambient" || latest.time <= changedAt || latest.changedAt,
  );
  if (sound.length > 0) stretch.reports = sound;
}

/**
 * A method's first estimates are rough. A different value soon afterwards is a correction, not a change in the grid.
 */
function hasSettled({ firstSeen, last }: Stretch, next: Observation): boolean {
  return next.basis !== last.latest.basis || next.time - firstSeen >= SETTLING_S;
}

function hasLeftLevel(stretch: Stretch, next: Observation): boolean {
  // The best report is costly to find, and there is no need to if none of them differs enough.
  return stretch.reports.some(({ latest }) => isNewLevel(latest, next)) && isNewLevel(bestOf(stretch).latest, next);
}

function isNewLevel(a: Observation, b: Observation): boolean {
  const low = a.dampingPct < b.dampingPct ? a : b;
  const high = low === a ? b : a;
  return (
    high.dampingPct - low.dampingPct > NEW_LEVEL.points &&
    high.dampingPct > NEW_LEVEL.factor * low.dampingPct &&
    (high.dampingInterval?.lowPct ?? high.dampingPct) > (low.dampingInterval?.highPct ?? low.dampingPct)
  );
}

/**
 * Picks the median report, from the ringdowns if there are any. Large oscillations weigh more. Among ambient estimates
 * the longest windows weigh far more, since they contain the shorter windows.
 */
function bestOf({ reports, firstSeen, last, methods }: Stretch): TrackedMode {
  const damped = reports.filter(({ latest }) => hasDamping(latest));
  const ringdowns = reports.filter(({ latest }) => latest.basis === "ringdown");
  const { latest } = weightedMedian(
    longestAlike(ringdowns.length > 0 ? ringdowns : damped.length > 0 ? damped : reports),
    (report) => report.latest.dampingPct || report.latest.frequencyHz,
    ({ latest: { basis, spanS, amplitude } }) =>
      basis === "ambient" || basis === "line" ? spanS ** 12 : amplitude ** 2,
  );
  // Telling forced from natural takes time, so the last classification applies to the whole stretch.
  const judged = [...reports, last]
    .map((report) => report.latest)
    .findLast(({ nature, basis }) => nature !== "undetermined" && basis !== "ambient");
  const { nature, harmonicsHz } = latest.basis === "ambient" ? latest : (judged ?? latest);
  const best = { ...latest, nature, harmonicsHz, time: last.latest.time };
  return { ...last, firstSeen, methods: [...methods].sort(), latest: best };
}

/** Only reports with the same basis and unit can be compared. Returns the group that covers the most time. */
function longestAlike(reports: TrackedMode[]): TrackedMode[] {
  const SLOT_S = 10;
  const likeness = ({ latest }: TrackedMode): string => `${latest.basis} ${latest.channel.unit}`;
  const groups = [...new Set(reports.map(likeness))].map((key) => reports.filter((report) => likeness(report) === key));
  return maxBy(groups, (group) => new Set(group.map(({ latest }) => Math.floor(latest.time / SLOT_S))).size) ?? reports;
}
