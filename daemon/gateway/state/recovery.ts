/** An event is logged before alarms.json is written, so after a crash between the two writes the log is the newer. */
import * as z from "zod";
import type { Entry } from "../../../drivers/store/log-record";
import { savedAlarmsSchema } from "./saved-state";

/** `lastEventSeq` is the last event that the file reflects. Releases without the log neither write nor read it. */
export const alarmsFileSchema = savedAlarmsSchema.and(z.object({ lastEventSeq: z.int().min(0).default(0) }));

type AlarmsFile = z.output<typeof alarmsFileSchema>;

const NO_ALARMS: AlarmsFile = { v: 1, lastAlarmId: 0, lastEventSeq: 0, frameTime: null, alarms: [], shelves: [] };

/** Adds the alarms of the events that `saved` missed, or returns it unchanged. A board takes an alarm's last entry. */
export function caughtUp(saved: AlarmsFile | null, missedEvents: readonly Entry[]): AlarmsFile | null {
  const base = saved ?? NO_ALARMS;
  const missed = missedEvents.toSorted((a, b) => a.seq - b.seq).flatMap(alarmsIn);
  if (missed.length === 0) return saved;
  const lastAlarmId = missed.reduce((last, { id }) => Math.max(last, id), base.lastAlarmId);
  return { ...base, lastAlarmId, alarms: [...base.alarms, ...missed] };
}

function alarmsIn({ payload }: Entry): AlarmsFile["alarms"] {
  try {
    const { alarm } = JSON.parse(payload.toString());
    return alarm ? savedAlarmsSchema.parse({ ...NO_ALARMS, alarms: [alarm] }).alarms : [];
  } catch {
    // An event that cannot be understood here is still delivered unchanged.
    return [];
  }
}
