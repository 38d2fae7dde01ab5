/** Feeds the samples to the recorder, and decides which of the pipeline's outcomes are worth a capture. */

import type { Stream } from "../../../drivers/c37118/stream-reader";
import type { Trigger } from "../../../drivers/captures/archive";
import { Recorder, type RecorderOptions } from "../../../drivers/captures/recorder";
import type { Alarm } from "../../analysis/alarms/alarm";
import type { Outcome } from "../../analysis/pipeline/outcome";
import type { Core } from "../core";
import type { SparingLog } from "../log/sparing-log";
import type { Part } from "../part";
import type { Setup } from "../setup";
import { capturesFolder } from "../state/paths";

const BYTES_PER_MB = 1e6;

export function capturesPart({ log, streams, board, analysis }: Core): Part {
  let recorder: Recorder | null = null;

  function takeStream(index: number, { layout, config }: Stream): void {
    recorder?.setLayout(index, layout, config.pmus[0]?.nominalHz);
  }

  return {
    // A recorder that is running is kept through a reload, because it holds the last minutes of samples.
    follow(setup, formerStreams) {
      if (!setup.config.captures.enabled) {
        void recorder?.flush();
        recorder = null;
        return;
      }
      recorder?.reconfigure(recorderOptions(setup, log), formerStreams);
      recorder ??= new Recorder(recorderOptions(setup, log));
      for (const [index, stream] of streams.descriptions().entries()) if (stream) takeStream(index, stream);
    },
    takeStream,
    takeSample: (index, sample) => recorder?.push(index, sample),
    takeOutcome(outcome) {
      const trigger = triggerOf(outcome, board.carried());
      if (trigger) recorder?.trigger(trigger, analysis.skewS);
    },
    supervise: () => recorder?.supervise(streams.statuses().map(({ silentS }) => silentS)),
    health: () => ({ captures: recorder?.status() ?? null }),
    close: () => recorder?.flush(),
  };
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
