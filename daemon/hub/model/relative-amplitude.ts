/** Makes amplitudes in different units comparable, so that the hub can rank the sites. */
import { defaultAmplitudeThresholdIn } from "../../analysis/detection/amplitude-thresholds";
import type { SiteAlarm } from "./messages";

/** The threshold of a voltage is a share of the bus voltage. Sites do not send that, so the hub assumes this one. */
const ASSUMED_BUS_KV = 200;

/** Returns the amplitude as a multiple of its unit's default threshold. An unknown unit gives 0, and so ranks last. */
export function relativeAmplitude({ amplitude, unit }: Pick<SiteAlarm, "amplitude" | "unit">): number {
  return (amplitude ?? 0) / (defaultAmplitudeThresholdIn(unit ?? "", ASSUMED_BUS_KV) ?? Infinity);
}
