/** An event is logged before alarms.json is written, so after a crash between the two the log knows better. */
import * as z from "zod";
import type { Entry } from "../../../drivers/store/log-record";
import { savedAlarmsSchema } from "./saved-state";

/** `lastEventSeq` is the last event that the file reflects. Releases without the log neither write nor mind it. */
export const alarmsFileSchema = savedAlarmsSchema.and(z.object({ lastEventSeq: z.int().min(0).default(0) }));

type AlarmsFile = z.output<typeof alarmsFileSchema>;

const NO_ALARMS: AlarmsFile = { v: 1, lastAlarmId: 0, lastEventSeq: 0, frameTime: null, alarms: [], shelves: [] };

/** `saved` itself if it missed nothing. An alarm may be listed twice; a board takes the later entry. */
export function caughtUp(saved: AlarmsFile | null, events: readonly Entry[]): AlarmsFile | null {
  const base = saved ?? NO_ALARMS;
  const missed = events.filter(({ seq }) => seq > base.lastEventSeq).flatMap(alarmsIn);
  if (missed.length === 0) return saved;
  const lastAlarmId = missed.reduce((last, { id }) => Math.max(last, id), base.lastAlarmId);
  return { ...base, lastAlarmId, alarms: [...base.alarms, ...missed] };
}

function alarmsIn({ payload }: Entry): AlarmsFile["alarms"] {
  try {
    const { alarm } = JSON.parse(payload.toString());
    return alarm ? savedAlarmsSchema.parse({ ...NO_ALARMS, alarms: [alarm] }).alarms : [];
  } catch {
    // It is still delivered as it is.
    return [];
  }
}
