/** The published records. Their field names are a public contract. Figures are rounded to their meaningful digits. */
import { DEGREES_PER_RAD } from "../../drivers/samples/layout";
import type { Alarm } from "../analysis/alarms/alarm";
import type { Entry } from "../analysis/diagnosis/source";
import { isFaintLine } from "../analysis/modes/faint-lines";
import type { Observation, ShapeEntry } from "../analysis/modes/observation";
import type { TrackedMode } from "../analysis/modes/tracker";
import type { Step } from "../analysis/ringdown/level-step";

export interface Mode {
  id: number;
  frequencyHz: number;
  dampingPct: number | null;
  dampingLowPct: number | null;
  dampingHighPct: number | null;
  amplitude: number;
  unit: string;
  channel: string;
  /** These two are there only for the mode of an oscillation alarm, and are the same as the alarm's. */
  trend?: NonNullable<Alarm["trend"]>;
  peakAmplitude?: number;
  nature: Alarm["nature"];
  harmonicsHz: number[];
  scope: "inter-area" | "local" | "none";
  /** A spectral line without an oscillation alarm. It is not a mode of the grid, and is shown apart from them. */
  spectralLine: boolean;
  shape: ShapeEntry[];
  /**
   * The oscillation of the bus voltage angle at instants that all sites share, while the mode is or lately was excited.
   */
  angle: { channel: string; phasors: { time: number; amplitudeDeg: number; angleDeg: number }[] } | null;
  methods: string[];
  /** Present only if the `vote` method sees the mode. */
  voters?: string[];
  firstSeen: number;
  lastSeen: number;
}

export interface StepRecord {
  time: number;
  change: number;
  unit: string;
  channel: string;
}

const MAX_VOTERS = 200;
/** This is the customary border. One substation cannot see how far a mode reaches, so frequency alone decides. */
const INTER_AREA_BELOW_HZ = 0.8;

/** Only a mode of the grid has a damping interval and a scope. Forcing has neither, whatever its frequency. */
export function isForcedOrLine({ nature, spectralLine }: { nature: string; spectralLine: boolean }): boolean {
  return nature === "forced" || spectralLine;
}

export function scopeOf(frequencyHz: number, kind: { nature: string; spectralLine: boolean }): Mode["scope"] {
  if (isForcedOrLine(kind)) return "none";
  return frequencyHz < INTER_AREA_BELOW_HZ ? "inter-area" : "local";
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals)) + 0;
}

export function significant(amplitude: number): number {
  return Number(amplitude.toPrecision(3));
}

export function figuresOf({
  frequencyHz,
  dampingPct,
  amplitude,
  channel,
  shape,
}: Observation): Pick<Mode, "frequencyHz" | "dampingPct" | "amplitude" | "unit" | "channel" | "shape"> {
  return {
    frequencyHz: rounded(frequencyHz, 4),
    dampingPct: rounded(dampingPct, 2),
    amplitude: significant(amplitude),
    unit: channel.unit,
    channel: channel.name,
    shape: shape.map((entry) => ({
      ...entry,
      magnitude: rounded(entry.magnitude, 3),
      angleDeg: rounded(entry.angleDeg, 1),
    })),
  };
}

export function modeRecord(mode: TrackedMode): Mode {
  const { id, firstSeen, methods, latest, angle, present } = mode;
  const { nature, harmonicsHz = [] } = latest;
  const spectralLine = isFaintLine(mode);
  const dampingInterval = isForcedOrLine({ nature, spectralLine }) ? null : latest.dampingInterval;
  const { frequencyHz, dampingPct, shape, ...size } = figuresOf({ ...latest, ...present });
  return {
    id,
    frequencyHz,
    dampingPct: Number.isNaN(dampingPct) ? null : dampingPct,
    dampingLowPct: dampingInterval && rounded(dampingInterval.lowPct, 2),
    dampingHighPct: dampingInterval && rounded(dampingInterval.highPct, 2),
    ...size,
    ...(present?.trend && { trend: present.trend }),
    ...(present?.peakAmplitude && { peakAmplitude: significant(present.peakAmplitude) }),
    nature,
    harmonicsHz: harmonicsHz.map((hz) => rounded(hz, 4)),
    scope: scopeOf(frequencyHz, { nature, spectralLine }),
    spectralLine,
    shape,
    angle: angle
      ? {
          channel: angle.channel,
          phasors: angle.phasors.map(({ time, amplitudeRad, angleRad }) => ({
            time,
            amplitudeDeg: significant(amplitudeRad * DEGREES_PER_RAD),
            angleDeg: rounded(angleRad * DEGREES_PER_RAD, 1),
          })),
        }
      : null,
    methods,
    ...(latest.voters && { voters: latest.voters.slice(0, MAX_VOTERS) }),
    firstSeen: rounded(firstSeen, 3),
    lastSeen: rounded(latest.time, 3),
  };
}

export function stepRecord({ time, change, channel }: Step): StepRecord {
  return { time: rounded(time, 3), change: significant(change), unit: channel.unit, channel: channel.name };
}

export function alarmRecord(alarm: Alarm): Alarm {
  const known = (value: number | null, decimals: number): number | null =>
    value === null ? null : rounded(value, decimals);
  return {
    ...alarm,
    raisedAt: rounded(alarm.raisedAt, 3),
    clearedAt: known(alarm.clearedAt, 3),
    frequencyHz: known(alarm.frequencyHz, 4),
    dampingPct: known(alarm.dampingPct, 2),
    amplitude: alarm.amplitude === null ? null : significant(alarm.amplitude),
    peakAmplitude: alarm.peakAmplitude === null ? null : significant(alarm.peakAmplitude),
    aliasesHz: alarm.aliasesHz.map((hz) => rounded(hz, 2)),
    source: alarm.source && { line: alarm.source.line, ...entryRecord(alarm.source) },
    localSource: alarm.localSource ? entryRecord(alarm.localSource) : null,
  };
}

function entryRecord({ confidence, energyFlow, voltageShare, importMw }: Entry): Entry {
  return {
    confidence: rounded(confidence, 2),
    energyFlow: significant(energyFlow),
    ...(voltageShare !== undefined && { voltageShare: rounded(voltageShare, 2) }),
    ...(importMw !== undefined && { importMw: significant(importMw) }),
  };
}
