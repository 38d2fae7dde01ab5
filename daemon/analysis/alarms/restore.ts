/** Alarms that were active before a restart, as watches that hold them until the analysis has had time to look. */

import { kindOfUnit } from "../detection/amplitude-thresholds";
import { MAX_RUN_HOPS } from "../detection/persistence";
import type { Alarm, AlarmSettings, DataReason, Level } from "./alarm";
import type { StreamWatch } from "./data";
import { keyOf, type Watch } from "./oscillation";
import { placesIn } from "./raised";
import type { Evidence } from "./rules";

/** Enough ambient data to bring an interval under its threshold again. */
const RELEARNING_S = 300;

export function restoredWatch(alarm: Alarm, { swing, lowDamping }: AlarmSettings): Watch {
  const frequencyHz = alarm.frequencyHz ?? 1;
  const unit = alarm.unit ?? "";
  const isOscillation = alarm.trend !== null;
  const offDelayS = isOscillation ? swing.offDelayS + MAX_RUN_HOPS / frequencyHz : lowDamping.offDelayS + RELEARNING_S;
  const evidenceAt = (level: Level): Evidence => ({
    rule: isOscillation ? "oscillation" : "damping",
    reason: isOscillation ? "sustained" : "low-damping",
    level,
    raises: false,
    holds: false,
    onDelayS: 0,
    offDelayS,
    frequencyHz,
    frequenciesHz: [frequencyHz],
    dampingPct: alarm.dampingPct,
    amplitude: alarm.amplitude ?? 0,
    channel: { name: alarm.channel ?? "", kind: kindOfUnit(unit) ?? "signal", unit },
    ...{ trend: alarm.trend, intermittent: alarm.intermittent, aliasesHz: alarm.aliasesHz },
    nature: alarm.nature,
    location: null,
  });
  const held = (isOscillation ? [alarm.level] : [alarm.level, "alert" as const]).map(evidenceAt);
  return {
    timers: Object.fromEntries(held.map((evidence) => [keyOf(evidence), { evidence, metS: 0, holdS: offDelayS }])),
    frequenciesHz: [frequencyHz],
    raised: {
      alarm,
      worst: { ...held[0], amplitude: alarm.peakAmplitude ?? 0 },
      highestLevel: alarm.level,
      announcedAmplitude: held[0].amplitude,
      announcedPlaces: placesIn(alarm),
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
