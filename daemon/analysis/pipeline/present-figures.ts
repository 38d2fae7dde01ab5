/** A fit describes the last 20 s or more, and stays listed for longer. These are each mode's figures as they are now. */
import type { Alarm } from "../alarms/alarm";
import { measure, presentSpanS } from "../detection/measurement";
import type { Oscillation } from "../detection/oscillation";
import type { Findings } from "../diagnosis/findings";
import { nearestTo } from "../modes/oscillation-fits";
import type { TrackedMode } from "../modes/tracker";
import { leastDamped } from "../ringdown/groups";
import { ANALYSIS_RATE_HZ } from "../signals/channel";
import type { Site } from "../signals/site";

export function withPresentFigures(
  modes: TrackedMode[],
  oscillations: Findings["oscillations"],
  alarms: Alarm[],
  site: Site,
  time: number,
): TrackedMode[] {
  const owners = new Map(oscillations.map((oscillation) => [modeOf(oscillation, modes), oscillation]));
  return modes.map((mode) => {
    const { basis, channel, frequencyHz } = mode.latest;
    const oscillation = owners.get(mode);
    const alarm = alarms.find((each) => each.trend && each.frequencyHz === oscillation?.frequencyHz);
    // The amplitude of an ambient mode is an average by its nature, and a faint forced line needs a long one.
    if (
      !alarm &&
      (basis === "ambient" || basis === "line" || basis === "shape" || (basis === "forced" && !oscillation))
    )
      return mode;
    const course = { trend: alarm?.trend ?? null, peakAmplitude: alarm?.peakAmplitude ?? null };
    if (oscillation) {
      const { channel, frequencyHz, amplitude } = oscillation;
      // A damping that was fitted while it grew says nothing once it decays.
      const damping = basis === "oscillation" && oscillation.dampingPct === null && { dampingPct: Number.NaN };
      return { ...mode, present: { channel, frequencyHz, amplitude, ...course, ...damping } };
    }
    const values = site.series(channel, time, 2 * presentSpanS(frequencyHz));
    const { amplitude } = measure({ values, rateHz: ANALYSIS_RATE_HZ }, frequencyHz, 1, Number.POSITIVE_INFINITY);
    return Number.isNaN(amplitude) ? mode : { ...mode, present: { channel, frequencyHz, amplitude, ...course } };
  });
}

/** An ambient mode stands for an oscillation only while nothing else does. */
function modeOf({ id, frequencyHz, isUnderWay }: Oscillation, modes: TrackedMode[]): TrackedMode | undefined {
  const all = modes.map((mode) => ({ mode, ...mode.latest }));
  const fitted = all.filter(({ basis }) => basis !== "ambient" && basis !== "line");
  const found =
    fitted.find(({ oscillationId }) => oscillationId === id) ??
    nearestTo(frequencyHz, fitted) ??
    (isUnderWay ? leastDamped(all.filter((each) => nearestTo(frequencyHz, [each]))) : undefined);
  return found?.mode;
}
