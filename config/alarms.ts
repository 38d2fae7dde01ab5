/** The `alarms` section, with its defaults. docs/alarms.md explains the rules that it sets. */

import * as z from "zod";
import { DEFAULT_AMPLITUDE_THRESHOLDS } from "../daemon/analysis/detection/amplitude-thresholds";
import { label, section } from "./values";

const MAX_THRESHOLDS = 200;

const delayS = (fallback: number) => z.number().min(0).max(3600).default(fallback);
const floor = z.number().min(0);
const dampingPct = z.number().min(0).max(20);
const alarmFactor = z.number().min(1).max(1000);
const ambientFactor = z.number().min(1).max(1000);

const levelsInOrder = ({ alertPct = Infinity, alarmPct = 0 }: { alertPct?: number; alarmPct?: number }): boolean =>
  alarmPct <= alertPct;
const LEVELS_OUT_OF_ORDER = { path: ["alarmPct"], message: "must not be above alertPct" };

const threshold = z
  .strictObject({
    channel: label.optional(),
    fromHz: z.number().min(0).optional(),
    toHz: z.number().min(0).optional(),
    floors: z
      .strictObject({ powerMw: floor, reactiveMvar: floor, frequencyMhz: floor, voltagePct: floor, signal: floor })
      .partial()
      .optional(),
    alarmFactor: alarmFactor.optional(),
    ambientFactor: ambientFactor.optional(),
    alertPct: dampingPct.optional(),
    alarmPct: dampingPct.optional(),
  })
  .refine(({ fromHz = 0, toHz = Infinity }) => fromHz < toHz, { path: ["toHz"], message: "must be above fromHz" })
  .refine(levelsInOrder, LEVELS_OUT_OF_ORDER)
  .refine(
    (rule) => Object.keys(rule).some((key) => !["channel", "fromHz", "toHz"].includes(key)),
    "does nothing; add floors, alarmFactor, ambientFactor, alertPct or alarmPct",
  );

export const alarms = section({
  swing: section({
    onDelayS: delayS(6),
    offDelayS: delayS(15),
    floors: section({
      powerMw: floor.default(DEFAULT_AMPLITUDE_THRESHOLDS.powerMw),
      reactiveMvar: floor.default(DEFAULT_AMPLITUDE_THRESHOLDS.reactiveMvar),
      frequencyMhz: floor.default(DEFAULT_AMPLITUDE_THRESHOLDS.frequencyMhz),
      voltagePct: floor.default(DEFAULT_AMPLITUDE_THRESHOLDS.voltagePct),
      signal: floor.default(DEFAULT_AMPLITUDE_THRESHOLDS.signal),
    }),
    alarmFactor: alarmFactor.default(1),
    ambientFactor: ambientFactor.default(3),
  }),
  lowDamping: section({
    alertPct: dampingPct.default(5),
    alarmPct: dampingPct.default(3),
    minProminence: z.number().min(1).default(60),
    onDelayS: delayS(60),
    offDelayS: delayS(120),
  }).refine(levelsInOrder, LEVELS_OUT_OF_ORDER),
  // Shorter than a few steps, the on-delay would fire on the filter's own latency.
  lostData: section({ onDelayS: z.number().min(4).max(3600).default(10), offDelayS: delayS(6) }),
  thresholds: z.preprocess((value) => value ?? [], z.array(threshold).max(MAX_THRESHOLDS)),
});
