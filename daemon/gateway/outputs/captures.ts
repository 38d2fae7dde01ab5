/** The recorder's settings, and which of the pipeline's outcomes are worth a capture. */

import type { Stream } from "../../../drivers/c37118/stream-reader";
import type { Trigger } from "../../../drivers/captures/archive";
import { Recorder, type RecorderOptions } from "../../../drivers/captures/recorder";
import type { FormerStreams } from "../../../drivers/samples/renumbering";
import type { Alarm } from "../../analysis/alarms/alarm";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { Setup } from "../setup";
import { capturesFolder } from "../state/paths";
import type { SparingLog } from "../status/sparing-log";

const BYTES_PER_MB = 1e6;

/** The recorder for this setup, which is the one that was running if there was one. `streams` are by source. */
export function recorderFor(
  setup: Setup,
  log: SparingLog,
  running: Recorder | null,
  { formerStreams, streams }: { formerStreams: FormerStreams; streams: (Stream | null)[] },
): Recorder | null {
  if (!setup.config.captures.enabled) {
    void running?.flush();
    return null;
  }
  running?.reconfigure(recorderOptions(setup, log), formerStreams);
  const recorder = running ?? new Recorder(recorderOptions(setup, log));
  for (const [source, stream] of streams.entries()) if (stream) describeStream(recorder, source, stream);
  return recorder;
}

export function describeStream(recorder: Recorder, source: number, { layout, config }: Stream): void {
  recorder.setLayout(source, layout, config.pmus[0]?.nominalHz);
}

function recorderOptions({ config: { captures, stateDir }, streamNames }: Setup, log: SparingLog): RecorderOptions {
  return {
    folder: capturesFolder(stateDir),
    streamNames,
    beforeS: captures.beforeS,
    afterS: captures.afterS,
    quotaBytes: captures.quotaMb * BYTES_PER_MB,
    memoryBytes: captures.memoryMb * BYTES_PER_MB,
    onSaved: (files) => log.info({ files }, "capture saved"),
    warn: log.warn,
  };
}

/** `known` are the alarms before this outcome. An alert may stand for hours, so its escalation is captured too. */
export function triggerOf(outcome: Outcome, known: Alarm[]): Trigger | null {
  if (outcome.type === "ringdown") return { alarmId: null, time: outcome.ringdown.start };
  if (outcome.type !== "alarm" || outcome.event.alarm.kind === "data") return null;
  const { type, time, alarm } = outcome.event;
  const escalated = alarm.level === "alarm" && known.some(({ id, level }) => id === alarm.id && level === "alert");
  return type === "raised" || (type === "changed" && escalated) ? { alarmId: alarm.id, time } : null;
}
