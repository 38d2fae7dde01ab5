/** Makes swings in different units comparable, as multiples of the default floors. */
import { DEFAULT_FLOORS } from "../tracking/floors";
import type { SiteAlarm } from "./messages";

/** The voltage floor is a share of the bus voltage, which sites do not send. */
const USUAL_BUS_KV = 200;
const FLOORS_BY_UNIT = new Map([
  ["MW", DEFAULT_FLOORS.powerMw],
  ["Mvar", DEFAULT_FLOORS.reactiveMvar],
  ["mHz", DEFAULT_FLOORS.frequencyMhz],
  ["kV", (DEFAULT_FLOORS.voltagePct * USUAL_BUS_KV) / 100],
]);

/** A signal of unknown unit ranks last. */
export function severityOf({ amplitude, unit }: Pick<SiteAlarm, "amplitude" | "unit">): number {
  return (amplitude ?? 0) / (FLOORS_BY_UNIT.get(unit ?? "") ?? Infinity);
}
