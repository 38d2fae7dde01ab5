/** Judges from a trial's record whether the daemon can run unattended. */
import { median } from "../../daemon/numerics/statistics";
import type { Payloads } from "../../daemon/reports/mqtt/topics";
import { START_TIME } from "./grid";
import type { Oscillation } from "./plan";

export interface Memory {
  residentBytes: number;
  /** Excludes the executable's pages, because the kernel may evict them and so hide a leak. */
  anonymousBytes: number;
}

export interface Reading extends Memory {
  atS: number;
  /** Counts the daemon's starts. */
  life: number;
  diskBytes: number;
}

export interface Evidence {
  oscillations: Oscillation[];
  breaks: { from: number; to: number }[];
  crashes: string[];
  loggedEvents: Map<number, string>;
  /** The payloads at the broker. */
  delivered: string[];
  readings: Reading[];
  quotaBytes: number;
  stopsS: number[];
}

export interface Finding {
  subject: string;
  text: string;
  /** Empty if it passed. */
  failures: string[];
}

type Event = Payloads["events"];

const DAY_S = 86_400;
/** An oscillation must raise an alarm if valid frames showed it for this long without a break. */
const OWED_AFTER = { seconds: 30, cycles: 12 };
const SAME_FREQUENCY_SHARE = 0.1;
/** An alarm may come this long after an oscillation's last frame. */
const LATE_S = 30;
/** The length of the ambient methods' window, during which a past oscillation may still raise an alarm. */
const AFTERMATH_S = 660;
const MAX_MEMORY_GROWTH = 0.1;
/** The baseline memory is measured over this much time at the end of the first day. */
const BASELINE_S = 3 * 3600;
const MAX_STOP_S = 5;

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

export function judge(evidence: Evidence): Finding[] {
  const { crashes, readings, quotaBytes, stopsS } = evidence;
  const events = evidence.delivered.map((payload): Event => JSON.parse(payload));
  const mostBytes = Math.max(0, ...readings.map(({ diskBytes }) => diskBytes));
  const slowestS = Math.max(0, ...stopsS);
  return [
    { subject: "Crashes", text: `${crashes.length}`, failures: crashes },
    ...alarmFindings(evidence, events),
    deliveryFinding(evidence, events),
    memoryFinding("Memory", readings, "residentBytes"),
    memoryFinding("Memory, anonymous", readings, "anonymousBytes"),
    {
      subject: "Disk",
      text: `at most ${megabytes(mostBytes)} of ${megabytes(quotaBytes)}`,
      failures: mostBytes <= quotaBytes ? [] : ["over its quota"],
    },
    {
      subject: "Stops",
      text: `${stopsS.length} by SIGTERM, the slowest in ${slowestS.toFixed(1)} s`,
      failures: slowestS <= MAX_STOP_S ? [] : [`over ${MAX_STOP_S} s`],
    },
  ];
}

function alarmFindings({ oscillations, breaks }: Evidence, events: Event[]): Finding[] {
  const told = events.flatMap((event) =>
    "alarm" in event && event.alarm.kind !== "data" && (event.type === "raised" || event.type === "changed")
      ? { ...event, atS: event.time - START_TIME }
      : [],
  );
  // Require an event during the oscillation, so that an alarm that never clears does not count for later ones.
  const isAlarmed = ({ hz, from, to }: Oscillation): boolean =>
    told.some(
      ({ atS, alarm: { level, frequencyHz } }) =>
        atS >= from &&
        atS <= to + LATE_S &&
        level === "alarm" &&
        Math.abs((frequencyHz ?? 0) / hz - 1) <= SAME_FREQUENCY_SHARE,
    );
  const owed = oscillations.filter(
    (each) => longestRunS(each, breaks) >= OWED_AFTER.seconds + OWED_AFTER.cycles / each.hz,
  );
  const missed = owed.filter((each) => !isAlarmed(each));
  const others = oscillations.filter((each) => !owed.includes(each));
  const broken = owed.filter((each) => longestRunS(each, breaks) < each.to - each.plainFrom);
  const unfounded = told.filter(
    ({ type, atS }) =>
      type === "raised" && !oscillations.some(({ from, to }) => atS >= from && atS <= to + AFTERMATH_S),
  );
  return [
    {
      subject: "Oscillations",
      text:
        `${owed.length - missed.length} of ${owed.length} alarmed where data flowed, ${broken.length} of them cut by a fault; ` +
        `${others.filter(isAlarmed).length} of the other ${others.length}`,
      failures: missed.map(({ kind, hz, from }) => `missed: ${kind}, ${hz.toFixed(2)} Hz, from ${from} s`),
    },
    {
      subject: "False alarms",
      text: `${unfounded.length}`,
      failures: unfounded.map(({ atS, alarm }) => `at ${atS} s: ${alarm.message}`),
    },
  ];
}

function longestRunS({ plainFrom, to }: Oscillation, breaks: Evidence["breaks"]): number {
  const within = breaks.filter((gap) => gap.to > plainFrom && gap.from < to).sort((a, b) => a.from - b.from);
  let [longestS, since] = [0, plainFrom];
  for (const gap of [...within, { from: to, to }]) {
    longestS = Math.max(longestS, gap.from - since);
    since = Math.max(since, gap.to);
  }
  return longestS;
}

function deliveryFinding({ delivered, loggedEvents }: Evidence, events: Event[]): Finding {
  const firsts = new Map<number, string>();
  const failures: string[] = [];
  let highest = 0;
  for (const [index, { seq, type }] of events.entries()) {
    if (!firsts.has(seq) && seq !== highest + 1) failures.push(`event ${seq} came after ${highest}`);
    if ((firsts.get(seq) ?? delivered[index]) !== delivered[index] || (loggedEvents.get(seq) ?? type) !== type)
      failures.push(`two events have the number ${seq}`);
    firsts.set(seq, delivered[index]);
    highest = Math.max(highest, seq);
  }
  const lost = [...loggedEvents.keys()].filter((seq) => !firsts.has(seq));
  return {
    subject: "Events",
    text: `${firsts.size} delivered, ${lost.length} lost, ${events.length - firsts.size} repeated`,
    failures: [...failures, ...lost.map((seq) => `event ${seq} never came`)],
  };
}

/** Uses each day's median, because a flood or a capture takes extra memory briefly. */
function memoryFinding(subject: string, readings: Reading[], measure: keyof Memory): Finding {
  const levelOf = (fromS: number, toS: number): number =>
    median(readings.filter(({ atS }) => atS >= fromS && atS < toS).map((reading) => reading[measure]));
  const peak = `peak ${megabytes(Math.max(0, ...readings.map((reading) => reading[measure])))}`;
  const firstLifeS = readings.findLast(({ life }) => life === 1)?.atS ?? 0;
  if (firstLifeS < 2 * DAY_S) return { subject, text: `not judged in under two days; ${peak}`, failures: [] };
  const baseline = levelOf(DAY_S - BASELINE_S, DAY_S);
  const days = Math.round((readings.at(-1)?.atS ?? 0) / DAY_S);
  const levels = Array.from({ length: days - 1 }, (_, day) => levelOf((day + 1) * DAY_S, (day + 2) * DAY_S));
  const growth = Math.max(...levels) / baseline - 1;
  return {
    subject,
    text:
      `${megabytes(baseline)} after the first day, then ${megabytes(Math.min(...levels))} to ${megabytes(Math.max(...levels))} ` +
      `(at most ${(100 * growth).toFixed(1)}% more); ${peak}; the first restart came after ${(firstLifeS / DAY_S).toFixed(1)} days`,
    failures: growth <= MAX_MEMORY_GROWTH ? [] : [`over ${100 * MAX_MEMORY_GROWTH}% more`],
  };
}
