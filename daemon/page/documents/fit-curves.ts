/** Each channel of a ringdown beside the sum of its modes. */
import type { Estimate } from "../../analysis/estimators/estimate";
import { withoutDrift } from "../../analysis/estimators/pencil";
import type { TwoStepFit } from "../../analysis/ringdown/two-step/method";
import { channelOf } from "../../analysis/signals/whole-record";
import { addScaled, detrended } from "../../numerics/statistics";
import { significant } from "../../reports/records";
import type { FitCurve } from "./documents";

/** These keep the report of any study to a few megabytes. */
export const MAX_CURVES = { cases: 24, channels: 48 };

export function fitCurves({ window, channels }: TwoStepFit): FitCurve[] {
  return channels.slice(0, MAX_CURVES.channels).map(({ channel, ownModes: modes }, position) => {
    const { start, rateHz, series } = channelOf(window, position);
    const fitted = new Float64Array(series[0].length);
    for (const mode of modes) addScaled(fitted, 1, waveOf(mode, fitted.length, rateHz));
    const measured = modes.length > 0 ? withoutDrift(series[0], rateHz) : detrended(series[0]);
    const [own, sum] = [measured, fitted].map((values) =>
      Array.from(values, (value) => (Number.isFinite(value) ? significant(value) : null)),
    );
    return { measured: { channel: channel.name, unit: channel.unit, start, rateHz, values: own }, fitted: sum };
  });
}

/** An estimate's amplitude applies at the start of the window if the mode decays, and at the end if it grows. */
function waveOf({ frequencyHz, dampingPct, sightings }: Estimate, length: number, rateHz: number): Float64Array {
  const [{ amplitude, angleRad }] = sightings;
  const turnRad = (2 * Math.PI * frequencyHz) / rateHz;
  const growth = (-turnRad * dampingPct) / Math.sqrt(100 ** 2 - dampingPct ** 2);
  const largestAt = growth > 0 ? length - 1 : 0;
  return new Float64Array(length).map(
    (_, at) => amplitude * Math.exp(growth * (at - largestAt)) * Math.cos(turnRad * at + angleRad),
  );
}
