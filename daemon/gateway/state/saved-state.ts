/** The formats of alarms.json, levels.json and modes.json. A released version must stay readable. */
import * as z from "zod";
import type { Reason } from "../../analysis/alarms/alarm";
import type { BoardState, KeptAlarm } from "../../analysis/alarms/board";
import type { LearnedLevels, RememberedModes } from "../../analysis/pipeline/carry-over";

const id = z.int().min(0);
const level = z.enum(["alert", "alarm"]);
const figure = z.number().nullable();
const name = z.string().nullable();

const entry = z.object({
  confidence: z.number(),
  energyFlow: z.number(),
  voltageShare: z.number().optional(),
  importMw: z.number().optional(),
});

const storedAlarm = z.object({
  id,
  kind: z.enum(["oscillation", "band", "data"]),
  level,
  // Any reason is accepted, so that one which a later release added does not cause the alarm to be lost.
  reasons: z.array(z.custom<Reason>((reason) => typeof reason === "string")),
  raisedAt: z.number(),
  clearedAt: figure,
  acknowledgedAt: figure,
  acknowledgedBy: name.default(null),
  acknowledgeReason: name.default(null),
  frequencyHz: figure,
  dampingPct: figure,
  amplitude: figure,
  unit: name,
  channel: name,
  nature: z.enum(["natural", "forced", "undetermined"]),
  source: entry.extend({ line: z.string() }).nullable(),
  localSource: entry.nullable().default(null),
  plants: z
    .array(z.object({ name: z.string(), line: z.string(), role: z.enum(["causing", "damping", "undetermined"]) }))
    .optional(),
  stream: name,
  message: z.string(),
  peakAmplitude: figure.optional(),
  trend: z.enum(["growing", "steady", "decaying"]).nullish(),
  intermittent: z.boolean().default(false),
  aliasesHz: z.array(z.number()).default([]),
});

/** The first release stored neither peak nor trend. Only its message tells an oscillation from low damping. */
const alarm: z.ZodType<KeptAlarm> = storedAlarm.transform(({ peakAmplitude, trend, ...stored }) => {
  const said = stored.clearedAt === null && / Hz (?:\w+ )?oscillation (growing|sustained),/.exec(stored.message);
  const saidTrend = said ? (said[1] === "growing" ? "growing" : "steady") : null;
  return {
    ...stored,
    peakAmplitude: peakAmplitude ?? stored.amplitude,
    trend: trend === undefined ? saidTrend : trend,
  };
});

/** `lastAlarmId` repeats that of counters.json, so that no id is reused if one of the two files is lost. */
export const savedAlarmsSchema: z.ZodType<{ v: 1; lastAlarmId: number } & BoardState> = z.object({
  v: z.literal(1),
  lastAlarmId: id,
  frameTime: figure,
  alarms: z.array(alarm),
  shelves: z.array(
    z.object({
      alarm,
      level,
      alarmIds: z.array(id),
      until: z.number(),
      remainingS: z.number(),
      by: name.default(null),
      reason: name.default(null),
    }),
  ),
});

export const savedLevelsSchema: z.ZodType<{ v: 1; levels: LearnedLevels }> = z.object({
  v: z.literal(1),
  levels: z.array(z.tuple([z.string(), z.array(z.number().min(0).nullable())])),
});

export const savedModesSchema: z.ZodType<{ v: 1 } & RememberedModes> = z.object({
  v: z.literal(1),
  nextId: id.min(1),
  modes: z.array(
    z.object({
      id: id.min(1),
      firstSeen: z.number(),
      seenS: z.number().min(0),
      frequencyHz: z.number().positive(),
      dampingPct: z.number(),
      shape: z.array(z.object({ channel: z.string(), magnitude: z.number(), angleDeg: z.number() })),
    }),
  ),
});
