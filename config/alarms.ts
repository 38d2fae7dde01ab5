/**
 * The `alarms` section, with its defaults. docs/reference/alarms.md explains the rules that it sets.
 *
 * `oscillation` and `amplitudeThresholds` were released as `swing` and `floors`. Either name is read. The result has the
 * released names, because it is published and stored as it is.
 */
import * as z from "zod";
import {
  DEFAULT_AMPLITUDE_THRESHOLDS,
  DEFAULT_DAMPING_LIMITS,
} from "../daemon/analysis/detection/amplitude-thresholds";
import { label, section } from "./values";

export const MAX_THRESHOLDS = 200;

const delayS = (fallback: number) => z.number().min(0).max(3600).default(fallback);
const amplitude = z.number().min(0);
const dampingPct = z.number().min(0).max(20);
const alarmFactor = z.number().min(1).max(1000);
const ambientFactor = z.number().min(1).max(1000);

const levelsInOrder = ({ alertPct = Infinity, alarmPct = 0 }: { alertPct?: number; alarmPct?: number }): boolean =>
  alarmPct <= alertPct;
const LEVELS_OUT_OF_ORDER = { path: ["alarmPct"], message: "must not be above alertPct" };

/** Refuses a section that has one key under both of its names. An empty section reads as null, and does not count. */
function refuseBothNames(name: string, olderName: string) {
  return (keys: Record<string, unknown>, context: z.RefinementCtx): void => {
    if (!keys[name] || !keys[olderName]) return;
    const message = `is the older name of ${name}, which is given too; move its keys there`;
    context.addIssue({ code: "custom", path: [olderName], message });
  };
}

const amplitudeThresholds = z
  .strictObject({
    powerMw: amplitude,
    reactiveMvar: amplitude,
    frequencyMhz: amplitude,
    voltagePct: amplitude,
    signal: amplitude,
  })
  .partial();

const thresholdKeys = z.strictObject({
  channel: label.optional(),
  fromHz: z.number().min(0).optional(),
  toHz: z.number().min(0).optional(),
  amplitudeThresholds: amplitudeThresholds.optional(),
  floors: amplitudeThresholds.optional(),
  alarmFactor: alarmFactor.optional(),
  ambientFactor: ambientFactor.optional(),
  alertPct: dampingPct.optional(),
  alarmPct: dampingPct.optional(),
});

const threshold = thresholdKeys
  .refine(({ fromHz = 0, toHz = Infinity }) => fromHz < toHz, { path: ["toHz"], message: "must be above fromHz" })
  .refine(levelsInOrder, LEVELS_OUT_OF_ORDER)
  .refine(
    (rule) => Object.keys(rule).some((key) => !["channel", "fromHz", "toHz"].includes(key)),
    "does nothing; add amplitudeThresholds, alarmFactor, ambientFactor, alertPct or alarmPct",
  )
  .superRefine(refuseBothNames("amplitudeThresholds", "floors"))
  // The key is renamed in place, so that both names give the same text when the rule is printed.
  .transform(
    (rule): Omit<z.output<typeof thresholdKeys>, "amplitudeThresholds"> =>
      Object.fromEntries(
        Object.entries(rule).map(([key, value]) => [key === "amplitudeThresholds" ? "floors" : key, value]),
      ),
  );

const oscillationSection = z
  .strictObject({
    onDelayS: delayS(0),
    offDelayS: delayS(30),
    amplitudeThresholds: amplitudeThresholds.nullish(),
    floors: amplitudeThresholds.nullish(),
    alarmFactor: alarmFactor.default(1),
    ambientFactor: ambientFactor.default(3),
  })
  .superRefine(refuseBothNames("amplitudeThresholds", "floors"))
  .transform(({ onDelayS, offDelayS, amplitudeThresholds, floors, ...factors }) => ({
    onDelayS,
    offDelayS,
    floors: { ...DEFAULT_AMPLITUDE_THRESHOLDS, ...(amplitudeThresholds ?? floors) },
    ...factors,
  }));

export const alarms = section({
  oscillation: oscillationSection.nullish(),
  swing: oscillationSection.nullish(),
  lowDamping: section({
    alertPct: dampingPct.default(DEFAULT_DAMPING_LIMITS.alertPct),
    alarmPct: dampingPct.default(DEFAULT_DAMPING_LIMITS.alarmPct),
    minProminence: z.number().min(1).default(1),
    onDelayS: delayS(60),
    offDelayS: delayS(120),
  }).refine(levelsInOrder, LEVELS_OUT_OF_ORDER),
  // With an on-delay shorter than a few updates, the filter's own latency would raise the alarm.
  lostData: section({ onDelayS: z.number().min(4).max(3600).default(10), offDelayS: delayS(6) }),
  thresholds: z.preprocess((value) => value ?? [], z.array(threshold).max(MAX_THRESHOLDS)),
})
  .superRefine(refuseBothNames("oscillation", "swing"))
  .transform(({ oscillation, swing, ...others }) => ({
    swing: oscillation ?? swing ?? oscillationSection.parse({}),
    ...others,
  }));
