/** Alarms that were active before a restart, as watches that hold them until the analysis has had time to look. */

import { STEADY_CYCLES } from "../detection/oscillation";
import { CHANNEL_KINDS, type ChannelKind } from "../signals/channel";
import type { Alarm, AlarmSettings, DataReason, Level } from "./alarm";
import type { StreamWatch } from "./data";
import { keyOf, type Watch } from "./oscillation";
import type { Evidence, Rule } from "./rules";

/** Enough ambient data to bring an interval under its threshold again. */
const RELEARNING_S = 300;
const KINDS_BY_UNIT: Record<string, ChannelKind> = { MW: "power", Mvar: "reactive", mHz: "frequency", kV: "voltage" };

export function restoredWatch(alarm: Alarm, { swing, lowDamping }: AlarmSettings): Watch {
  const frequencyHz = alarm.frequencyHz ?? 1;
  const unit = alarm.unit ?? "";
  const oscillationReason = alarm.reasons.findLast((reason) => reason !== "low-damping");
  // The reasons are all that ever applied. The message is of the present one.
  const isOscillation = oscillationReason !== undefined && !alarm.message.includes(" Hz mode damped ");
  const rule: Rule = isOscillation ? (alarm.kind === "band" ? "tone" : "swing") : "damping";
  const offDelayS = isOscillation
    ? 2 * swing.offDelayS + STEADY_CYCLES / frequencyHz
    : lowDamping.offDelayS + RELEARNING_S;
  const evidenceAt = (level: Level): Evidence => ({
    rule,
    reason: isOscillation ? oscillationReason : "low-damping",
    level,
    raises: false,
    onDelayS: 0,
    offDelayS,
    frequencyHz,
    dampingPct: alarm.dampingPct,
    amplitude: alarm.amplitude ?? 0,
    channel: {
      name: alarm.channel ?? "",
      kind: CHANNEL_KINDS.find((kind) => kind === KINDS_BY_UNIT[unit]) ?? "signal",
      unit,
    },
    nature: alarm.nature,
    source: null,
  });
  const held = (isOscillation ? [alarm.level] : [alarm.level, "alert" as const]).map(evidenceAt);
  return {
    timers: Object.fromEntries(held.map((evidence) => [keyOf(evidence), { evidence, metS: 0, holdS: offDelayS }])),
    frequenciesHz: [frequencyHz],
    raised: {
      alarm,
      worst: held[0],
      highestLevel: alarm.level,
      announcedAmplitude: held[0].amplitude,
      announcedLine: alarm.source?.line ?? null,
    },
  };
}

/** The troubles start with a negative `absentS`, which gives those that are still present time to be detected again. */
export function restoredStream(name: string, alarm: Alarm, { lostData }: AlarmSettings): StreamWatch {
  const timers = (alarm.reasons as DataReason[]).map((reason) => ({
    reason,
    channel: reason === "lost-data" || reason === "clock" ? null : alarm.channel,
    presentS: lostData.onDelayS,
    absentS: reason === "lost-data" ? 0 : -lostData.onDelayS,
  }));
  return { name, timers, alarm, worst: { level: alarm.level, reasons: alarm.reasons } };
}
