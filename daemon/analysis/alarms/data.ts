/** One alarm for each stream whose data is lost or faulty, however many of its channels and faults are involved. */
import { shortList } from "../../../drivers/samples/input-error";
import { type Alarm, type AlarmEvent, type DataReason, type Delays, newAlarm, type Tick } from "./alarm";

export interface Trouble {
  reason: DataReason;
  /** Null if the trouble concerns the whole stream. */
  channel: string | null;
  /** Further detail for the message, if more is known than the reason. */
  detail?: string | null;
}

interface Timer extends Trouble {
  presentS: number;
  absentS: number;
}

export interface StreamWatch {
  name: string;
  timers: Timer[];
  alarm: Alarm | null;
  /** The highest level and all reasons so far, which are recorded when the alarm clears. */
  worst: Pick<Alarm, "level" | "reasons"> | null;
}

const WORDS: Record<Exclude<DataReason, "lost-data" | "clock">, string> = {
  flagged: "data flagged as bad",
  missing: "missing values",
  dead: "a dead input",
  "switched-out": "no current",
  frozen: "frozen values",
  repeated: "repeated history",
  unsynchronised: "lost time sync",
  spike: "spikes",
  "phase-jump": "phase jumps",
};
const MAX_NAMED_CHANNELS = 3;

export function watchStream(name: string): StreamWatch {
  return { name, timers: [], alarm: null, worst: null };
}

/** Advances by one update, in which exactly these troubles were present. */
export function advanceStream(
  watch: StreamWatch,
  troubles: Trouble[],
  tick: Tick,
  delays: Delays,
): [StreamWatch, AlarmEvent[]] {
  const present = new Map(troubles.map((trouble) => [keyOf(trouble), trouble]));
  const known = new Map(watch.timers.map((timer) => [keyOf(timer), timer]));
  const fading = watch.timers
    .filter((timer) => !present.has(keyOf(timer)) && timer.presentS >= delays.onDelayS)
    .map((timer) => ({ ...timer, absentS: timer.absentS + tick.elapsedS }))
    .filter((timer) => timer.absentS < delays.offDelayS);
  const running = [...present].map(([key, trouble]) => {
    const before = known.get(key);
    return {
      ...trouble,
      detail: trouble.detail ?? before?.detail,
      presentS: (before?.presentS ?? 0) + tick.elapsedS,
      absentS: 0,
    };
  });
  return settle({ ...watch, timers: [...running, ...fading] }, tick, delays);
}

/** Records that the stream has given nothing for `silentS`. Updates cannot show that while frame time stands still. */
export function noteLost(
  watch: StreamWatch,
  silentS: number,
  detail: string | null,
  tick: Omit<Tick, "elapsedS">,
  delays: Delays,
): [StreamWatch, AlarmEvent[]] {
  if (silentS < delays.onDelayS) return [watch, []];
  const lost: Timer = { reason: "lost-data", channel: null, detail, presentS: silentS, absentS: 0 };
  return settle(
    { ...watch, timers: [lost, ...watch.timers.filter(({ reason }) => reason !== "lost-data")] },
    tick,
    delays,
  );
}

function keyOf({ reason, channel }: Trouble): string {
  return `${reason} ${channel}`;
}

function settle(watch: StreamWatch, tick: Omit<Tick, "elapsedS">, { onDelayS }: Delays): [StreamWatch, AlarmEvent[]] {
  const { time } = tick;
  const lasting = watch.timers.filter((timer) => timer.presentS >= onDelayS);
  if (lasting.length === 0) {
    const events: AlarmEvent[] = watch.alarm
      ? [{ type: "cleared", time, alarm: { ...watch.alarm, ...watch.worst, clearedAt: time } }]
      : [];
    return [{ ...watch, alarm: null, worst: null }, events];
  }
  const reasons = [...new Set(lasting.map((timer) => timer.reason))].sort();
  const alarm: Alarm = {
    ...(watch.alarm ?? newAlarm("data", tick)),
    // While any channel is usable, the site is still watched, so the level is only an alert.
    level: reasons.includes("lost-data") ? "alarm" : "alert",
    reasons,
    stream: watch.name,
    channel: lasting.find((timer) => timer.channel)?.channel ?? null,
    message: describe(watch.name, lasting),
  };
  const worst: StreamWatch["worst"] = {
    level: watch.worst?.level === "alarm" ? "alarm" : alarm.level,
    reasons: [...new Set([...(watch.worst?.reasons ?? []), ...reasons])],
  };
  // A spare input that is always dead must not hide the next one that dies, so a change of channels is also an event.
  const isNews =
    `${watch.alarm?.reasons}` !== `${reasons}` || (alarm.level === "alert" && alarm.message !== watch.alarm?.message);
  return [{ ...watch, alarm, worst }, isNews ? [{ type: watch.alarm ? "changed" : "raised", time, alarm }] : []];
}

function describe(stream: string, troubles: Trouble[]): string {
  const lost = troubles.find(({ reason }) => reason === "lost-data");
  const parts = [...new Set(troubles.map(({ reason }) => reason))].sort().flatMap((reason) => {
    const own = troubles.filter((trouble) => trouble.reason === reason);
    if (reason === "lost-data" || reason === "clock") return own[0].detail ?? [];
    return lost
      ? WORDS[reason]
      : `${WORDS[reason]} on ${shortList(own.map(({ channel }) => channel ?? "").sort(), MAX_NAMED_CHANNELS)}`;
  });
  return [`${lost ? "No usable data" : "Faulty data"} from ${stream}`, parts.join("; ")].filter(Boolean).join(": ");
}
