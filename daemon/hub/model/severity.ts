/** Makes swings in different units comparable, as multiples of the default floors. */
import { DEFAULT_AMPLITUDE_THRESHOLDS } from "../../analysis/detection/amplitude-thresholds";
import type { SiteAlarm } from "./messages";

/** The voltage floor is a share of the bus voltage, which sites do not send. */
const USUAL_BUS_KV = 200;
const THRESHOLDS_BY_UNIT = new Map([
  ["MW", DEFAULT_AMPLITUDE_THRESHOLDS.powerMw],
  ["Mvar", DEFAULT_AMPLITUDE_THRESHOLDS.reactiveMvar],
  ["mHz", DEFAULT_AMPLITUDE_THRESHOLDS.frequencyMhz],
  ["kV", (DEFAULT_AMPLITUDE_THRESHOLDS.voltagePct * USUAL_BUS_KV) / 100],
]);

/** A signal of unknown unit ranks last. */
export function severityOf({ amplitude, unit }: Pick<SiteAlarm, "amplitude" | "unit">): number {
  return (amplitude ?? 0) / (THRESHOLDS_BY_UNIT.get(unit ?? "") ?? Infinity);
}
