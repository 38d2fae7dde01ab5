/** Chooses the channels that a band's model is made from. At all but large sites, that is every channel. */
import type { Channel } from "../../signals/channel";
import type { Peak } from "./spectral-peaks";

/** Enough for a bus with eight lines. The cost of a model grows with the cube of this. */
const MAX_CHANNELS = 18;
/** The chosen channels show a peak well enough if one has this share of its height in the best channel. */
const MIN_SHARE_OF_HEIGHT = 0.5;

/**
 * A new channel costs the band its memory, so `chosen` is kept, less those that are no longer `usable`, for as long as
 * it shows each peak that is `wanted`. `peaks` also holds weaker ones, which only rank the channels.
 */
export function chooseChannels(usable: Channel[], chosen: Channel[], wanted: Peak[], peaks: Peak[]): Channel[] {
  if (usable.length <= MAX_CHANNELS) return usable;
  const isUsable = new Set(usable);
  const kept = chosen.filter((channel) => isUsable.has(channel));
  const isShown = ({ heights }: Peak): boolean => {
    const bestOf = (channels: Channel[]): number => Math.max(...channels.map((channel) => heights.get(channel) ?? 0));
    return bestOf(kept) >= MIN_SHARE_OF_HEIGHT * bestOf(usable);
  };
  if (2 * kept.length > MAX_CHANNELS && wanted.every(isShown)) return kept;

  // Each peak takes its best channel in turn. Channels from all over the site make up the rest, since they show the
  // neighbours from which the modes must be parted.
  const rankings = [...wanted, ...peaks].map(({ heights }) => [...heights.keys()].filter((each) => isUsable.has(each)));
  const best = Array.from({ length: MAX_CHANNELS }, (_, rank) => rankings.flatMap((ranked) => ranked[rank] ?? []));
  const spread = best.map((_, rank) => usable[Math.floor((rank * usable.length) / MAX_CHANNELS)]);
  const leaders = [...new Set(best.flat())].slice(0, (2 * MAX_CHANNELS) / 3);
  const next = new Set([...new Set([...leaders, ...spread])].slice(0, MAX_CHANNELS));
  return usable.filter((channel) => next.has(channel));
}
