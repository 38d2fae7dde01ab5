/** The first step of Papadopoulos et al.: one channel's own modes, less the surplus ones. */
import type { Estimate } from "../../estimators/estimate";
import { matrixPencil } from "../../estimators/pencil";
import { energyFilter } from "../../modes/energy-filter";
import { type Channel, type Span, type Window, windowEnd } from "../../signals/channel";
import { between, channelOf, lengthOfS } from "../../signals/whole-record";
import { areAlike, leastDamped, MIN_MEMBER_CLARITY } from "../groups";
import type { Background } from "./background";

export interface ChannelFit {
  channel: Channel;
  /** The share of the channel, less its drift, that its modes explain. */
  r2: number;
  /** Strongest first, with `energy` as a share of this channel's. */
  modes: Estimate[];
  /** A growing mode that only a later window shows. */
  lateGrowth: (Estimate & Span) | null;
}

/** Less than this is a bend in the drift. A weaker mode needs more, since it has less to tell it from one. */
const MIN_CYCLES = { strongest: 1, others: 2 };
/** Ambient noise seldom peaks at this many times its usual amplitude. */
const MIN_RISE_OVER_BACKGROUND = 3;
/** A surplus pole does not survive losing this share of the window at the start, or at the end. */
const REFIT_TRIM_SHARE = 0.15;

/** The energy filter, and then the tests that keep noise of more than 1% from passing it. */
export function believedModes(estimates: Estimate[], background: Background): Estimate[] {
  return energyFilter(estimates).filter(
    ({ frequencyHz, spanS, sightings }, rank) =>
      frequencyHz * spanS >= (rank === 0 ? MIN_CYCLES.strongest : MIN_CYCLES.others) &&
      sightings.some(
        ({ channel, amplitude, clarity }) =>
          clarity >= MIN_MEMBER_CLARITY && !(amplitude < MIN_RISE_OVER_BACKGROUND * background(channel, frequencyHz)),
      ),
  );
}

/** `vouched` are modes that are known to be there, and so need no second look. */
export function fitChannel(window: Window, position: number, background: Background, vouched: Estimate[]): ChannelFit {
  const own = channelOf(window, position);
  const { estimates, r2 } = matrixPencil(own);
  let modes = believedModes(estimates, background);

  // The least damped mode decides the channel's group, so a weak one must show in another fit too.
  const cutS = REFIT_TRIM_SHARE * lengthOfS(own);
  let refitted: Estimate[] | undefined;
  const recurs = (mode: Estimate): boolean => {
    if (vouched.some((other) => areAlike(mode, other))) return true;
    refitted ??= matrixPencil(between(own, own.start + cutS / 2, windowEnd(own) - cutS / 2)).estimates;
    return refitted.length === 0 || refitted.some((other) => areAlike(mode, other));
  };
  for (let least = leastDamped(modes); least && least !== modes[0] && !recurs(least); least = leastDamped(modes))
    modes = modes.toSpliced(modes.indexOf(least), 1);
  return { channel: own.channels[0], r2, modes, lateGrowth: null };
}

/** The mode that the channel is grouped by. */
export function criticalMode({ modes, lateGrowth }: ChannelFit): Estimate | undefined {
  return lateGrowth ?? leastDamped(modes);
}
