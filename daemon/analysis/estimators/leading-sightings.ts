import { maxBy } from "../../numerics/statistics";
import { CHANNEL_KINDS } from "../signals/channel";
import type { Estimate, Sighting } from "./estimate";

/** A channel represents a mode only if the mode has at least half of the channel's energy around that frequency. */
const MIN_CLARITY = 0.5;

/** The largest clear sighting of each kind of channel, in the order of `CHANNEL_KINDS`. */
export function leadingSightings({ sightings }: Estimate): Sighting[] {
  return CHANNEL_KINDS.flatMap((kind) => {
    const clear = sightings.filter(({ channel, clarity }) => channel.kind === kind && clarity >= MIN_CLARITY);
    return maxBy(clear, (sighting) => sighting.amplitude) ?? [];
  });
}
