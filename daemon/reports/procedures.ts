/** Which of the utility's own procedures goes with an alarm. */
import type { Alarm } from "../analysis/alarms/alarm";
import type { BoardAlarm } from "../analysis/alarms/board";

export type Procedures = Partial<Record<"oscillation" | "forced" | "lowDamping" | "data", string>>;

export function withProcedure(alarm: BoardAlarm, procedures: Procedures = {}): BoardAlarm {
  const procedure = procedureFor(alarm, procedures);
  return procedure ? { ...alarm, procedure } : alarm;
}

function procedureFor({ kind, reasons, nature }: Alarm, procedures: Procedures): string | undefined {
  if (kind === "data") return procedures.data;
  if (reasons.every((reason) => reason === "low-damping")) return procedures.lowDamping;
  return (nature === "forced" && procedures.forced) || procedures.oscillation;
}
