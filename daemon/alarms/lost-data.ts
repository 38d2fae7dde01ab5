/** One alarm for each source that gives no usable data. */
import { type Alarm, type AlarmEvent, type Delays, newAlarm, type Tick } from "./alarm";

export interface SourceWatch {
  name: string;
  missingS: number;
  flowingS: number;
  alarm: Alarm | null;
}

export function watchSource(name: string): SourceWatch {
  return { name, missingS: 0, flowingS: 0, alarm: null };
}

/** `cause` is added to the message, where more is known than that data is missing. */
export function noteMissing(
  watch: SourceWatch,
  missingS: number,
  cause: string | null,
  tick: Omit<Tick, "elapsedS">,
  { onDelayS }: Delays,
): [SourceWatch, AlarmEvent[]] {
  const next = { ...watch, missingS, flowingS: 0 };
  if (watch.alarm || missingS < onDelayS) return [next, []];
  const message = `No usable data from ${watch.name}${cause ? `: ${cause}` : ""}`;
  const alarm: Alarm = { ...newAlarm("data", tick), reasons: ["lost-data"], message };
  return [{ ...next, alarm }, [{ type: "raised", time: tick.time, alarm }]];
}

export function noteFlowing(
  watch: SourceWatch,
  { time, elapsedS }: Tick,
  { offDelayS }: Delays,
): [SourceWatch, AlarmEvent[]] {
  const next = { ...watch, missingS: 0, flowingS: watch.flowingS + elapsedS };
  if (!watch.alarm || next.flowingS < offDelayS) return [next, []];
  return [{ ...next, alarm: null }, [{ type: "cleared", time, alarm: { ...watch.alarm, clearedAt: time } }]];
}
