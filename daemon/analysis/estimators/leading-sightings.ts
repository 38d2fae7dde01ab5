import { maxBy } from "../../numerics/statistics";
import { CHANNEL_KINDS, type Channel, SLOW_BAND_SHARE } from "../signals/channel";
import type { Estimate, Sighting } from "./estimate";

/** A channel represents a mode only if the mode has at least half of the channel's energy around that frequency. */
const MIN_CLARITY = 0.5;
/** Slow rows are interpolated. With fewer of them in a window, a model of the usual order fits any noise perfectly. */
export const MIN_SLOW_ROWS = 45;

/** The largest clear sighting of each kind of channel, in the order of `CHANNEL_KINDS`. */
export function leadingSightings(estimate: Estimate): Sighting[] {
  return CHANNEL_KINDS.flatMap((kind) => {
    const clear = estimate.sightings.filter(
      ({ channel, clarity }) => channel.kind === kind && clarity >= MIN_CLARITY && canShow(channel, estimate),
    );
    return maxBy(clear, (sighting) => sighting.amplitude) ?? [];
  });
}

/** False if the channel's rows are too slow for this estimate to mean anything. */
export function canShow(
  { highestHz }: Channel,
  { frequencyHz, spanS }: Pick<Estimate, "frequencyHz" | "spanS">,
): boolean {
  return (
    highestHz === undefined || (frequencyHz <= highestHz && (spanS * highestHz) / SLOW_BAND_SHARE >= MIN_SLOW_ROWS)
  );
}
