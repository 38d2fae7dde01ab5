import type { Limits, ThresholdRule } from "../detection/thresholds";
import type { Trend } from "../detection/trend";
import type { Attribution } from "../diagnosis/source";
import type { Nature } from "../modes/observation";
import type { Fault } from "../signals/quality/screen";

export type Level = "alert" | "alarm";
export type DataReason = "lost-data" | "clock" | Fault;
export type Reason = "growing" | "sustained" | "low-damping" | DataReason;

export interface Alarm extends Attribution {
  id: number;
  kind: "oscillation" | "band" | "data";
  level: Level;
  reasons: Reason[];
  raisedAt: number;
  clearedAt: number | null;
  acknowledgedAt: number | null;
  frequencyHz: number | null;
  dampingPct: number | null;
  /** The present one while the alarm is active, and the peak once it has cleared. */
  amplitude: number | null;
  peakAmplitude: number | null;
  /** Null unless the figures are those of an oscillation, rather than of low damping, and the alarm is active. */
  trend: Trend | null;
  intermittent: boolean;
  /** Faster oscillations that the stream's frame rate would show at this frequency. */
  aliasesHz: number[];
  unit: string | null;
  channel: string | null;
  nature: Nature;
  /** For a data alarm, the name of the stream that it is about. */
  stream: string | null;
  message: string;
}

export interface AlarmEvent {
  type: "raised" | "changed" | "cleared";
  time: number;
  alarm: Alarm;
}

export interface Delays {
  onDelayS: number;
  offDelayS: number;
}

export interface AlarmSettings {
  /** The settings under `alarms.oscillation`, by their released name. */
  swing: Delays & Pick<Limits, "floors" | "alarmFactor" | "ambientFactor">;
  lowDamping: Delays & Pick<Limits, "alertPct" | "alarmPct"> & { minProminence: number };
  lostData: Delays;
  thresholds: ThresholdRule[];
}

/** One update in frame time, and a function that numbers a new alarm. */
export interface Tick {
  time: number;
  elapsedS: number;
  newId(): number;
}

/** A newly raised alarm, with none of its figures filled in. */
export function newAlarm(kind: Alarm["kind"], { time, newId }: Omit<Tick, "elapsedS">): Alarm {
  return {
    id: newId(),
    kind,
    level: "alarm",
    reasons: [],
    raisedAt: time,
    clearedAt: null,
    acknowledgedAt: null,
    frequencyHz: null,
    dampingPct: null,
    amplitude: null,
    peakAmplitude: null,
    trend: null,
    intermittent: false,
    aliasesHz: [],
    unit: null,
    channel: null,
    nature: "undetermined",
    source: null,
    localSource: null,
    stream: null,
    message: "",
  };
}
