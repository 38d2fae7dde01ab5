/** Makes amplitudes in different units comparable, so that sites and spectral lines can be ranked. */

import type { Alarm } from "../analysis/alarms/alarm";
import { defaultAmplitudeThresholdIn } from "../analysis/detection/amplitude-thresholds";

/** The threshold of a voltage is a share of the bus voltage. Records do not hold that, so this one is assumed. */
const ASSUMED_BUS_KV = 200;

/** Returns the amplitude as a multiple of its unit's default threshold. An unknown unit gives 0, and so ranks last. */
export function relativeAmplitude({ amplitude, unit }: Pick<Alarm, "amplitude" | "unit">): number {
  return (amplitude ?? 0) / (defaultAmplitudeThresholdIn(unit ?? "", ASSUMED_BUS_KV) ?? Infinity);
}
