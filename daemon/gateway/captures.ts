/** Which of the pipeline's outcomes are worth a capture. */
import { join } from "node:path";
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import type { Trigger } from "../../drivers/captures/archive";
import { Recorder } from "../../drivers/captures/recorder";
import type { Alarm } from "../alarms/alarm";
import type { Outcome } from "../reports/outcome";

const BYTES_PER_MB = 1e6;

export function capturesFolder(stateDir: string): string {
  return join(stateDir, "captures");
}

export function startRecorder(
  { captures, stateDir }: Config,
  sourceNames: string[],
  log: Logger,
  warn: (message: string) => void,
): Recorder | null {
  if (!captures.enabled) return null;
  return new Recorder({
    folder: capturesFolder(stateDir),
    sourceNames,
    beforeS: captures.beforeS,
    afterS: captures.afterS,
    quotaBytes: captures.quotaMb * BYTES_PER_MB,
    memoryBytes: captures.memoryMb * BYTES_PER_MB,
    onSaved: (files) => log.info({ files }, "capture saved"),
    warn,
  });
}

/** `known` are the alarms before this outcome. An alert may stand for hours, so its escalation is captured too. */
export function triggerOf(outcome: Outcome, known: Alarm[]): Trigger | null {
  if (outcome.type === "ringdown") return { alarmId: null, time: outcome.ringdown.start };
  if (outcome.type !== "alarm" || outcome.event.alarm.kind === "data") return null;
  const { type, time, alarm } = outcome.event;
  const escalated = alarm.level === "alarm" && known.some(({ id, level }) => id === alarm.id && level === "alert");
  return type === "raised" || (type === "changed" && escalated) ? { alarmId: alarm.id, time } : null;
}
