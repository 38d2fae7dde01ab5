import type { TimeMark } from "./time-plot";

interface Marked {
  raisedAt: number;
  acknowledgedAt?: number | null;
  clearedAt: number | null;
}

/** When each alarm or incident was raised, acknowledged and cleared. */
export function marksOf(alarms: Marked[]): TimeMark[] {
  return alarms.flatMap((alarm) =>
    (["raised", "acknowledged", "cleared"] as const).flatMap((kind) => {
      const time = alarm[`${kind}At`] ?? null;
      return time === null ? [] : [{ time, kind }];
    }),
  );
}
