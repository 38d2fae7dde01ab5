/** The first step of Papadopoulos et al.: one channel's own modes, less the surplus ones. */
import { maxBy } from "../../../numerics/statistics";
import type { Estimate } from "../../estimators/estimate";
import { canShow } from "../../estimators/leading-sightings";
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
  /** The same modes with the figures of this channel's own fit, which together follow its samples. */
  ownModes: Estimate[];
  /** A growing mode that only a later window shows. */
  lateGrowth: (Estimate & Span) | null;
}

/**
 * Fewer cycles than this may be only a bend in the drift. A weaker mode is harder to tell from a bend, so it needs
 * more.
 */
const MIN_CYCLES = { strongest: 1, others: 2 };
/** Ambient noise seldom peaks at this many times its usual amplitude. */
const MIN_RISE_OVER_BACKGROUND = 3;
/** A surplus pole disappears when the fit is repeated with this share of the window trimmed off, half from each end. */
const REFIT_TRIM_SHARE = 0.15;
/**
 * A channel's own fit has more freedom, and leaves a few times less unexplained. Where the common fit has merged two
 * groups' poles, it leaves far more.
 */
const MAX_COMMON_MISFIT_FACTOR = 5;

/** Applies the energy filter, and then rejects the noise that has enough energy, over 1%, to pass that filter. */
export function believedModes(estimates: Estimate[], background: Background): Estimate[] {
  return energyFilter(estimates).filter(
    ({ frequencyHz, spanS, sightings }, rank) =>
      frequencyHz * spanS >= (rank === 0 ? MIN_CYCLES.strongest : MIN_CYCLES.others) &&
      sightings.some(
        ({ channel, amplitude, clarity }) =>
          clarity >= MIN_MEMBER_CLARITY &&
          canShow(channel, { frequencyHz, spanS }) &&
          !(amplitude < MIN_RISE_OVER_BACKGROUND * background(channel, frequencyHz)),
      ),
  );
}

/** `confirmed` holds modes that are known to exist, and so need not show in a second fit. */
export function fitChannel(
  window: Window,
  position: number,
  background: Background,
  confirmed: Estimate[],
): ChannelFit {
  const own = channelOf(window, position);
  const { estimates, r2 } = matrixPencil(own);
  let modes = believedModes(estimates, background);

  // The least damped mode decides the channel's group, so a weak one must show in another fit too.
  const cutS = REFIT_TRIM_SHARE * lengthOfS(own);
  let refitted: Estimate[] | undefined;
  const recurs = (mode: Estimate): boolean => {
    if (confirmed.some((other) => areAlike(mode, other))) return true;
    refitted ??= matrixPencil(between(own, own.start + cutS / 2, windowEnd(own) - cutS / 2)).estimates;
    return refitted.length === 0 || refitted.some((other) => areAlike(mode, other));
  };
  for (let least = leastDamped(modes); least && least !== modes[0] && !recurs(least); least = leastDamped(modes))
    modes = modes.toSpliced(modes.indexOf(least), 1);
  const [channel] = own.channels;
  const agreed = modes.map((mode) => withCommonPole(mode, modes, confirmed));
  return { channel, r2, modes: agreed, ownModes: modes, lateGrowth: null };
}

/**
 * One channel's fit scatters more than the common fit. So where the common fit describes the channel just as well, a
 * mode that both have takes the common figures, and one mode is not reported with two dampings.
 */
function withCommonPole(mode: Estimate, own: Estimate[], common: Estimate[]): Estimate {
  const nearest = (to: Estimate, among: Estimate[]): Estimate | undefined =>
    maxBy(among, (other) => -poleDistanceHz(to, other));
  const same = nearest(mode, common);
  // A window cannot tell apart two poles that differ by less than a cycle over its length.
  if (!same || nearest(same, own) !== mode || poleDistanceHz(mode, same) > 1 / mode.spanS) return mode;
  const [{ channel, clarity }] = mode.sightings;
  const commonClarity = same.sightings.find((sighting) => sighting.channel === channel)?.clarity ?? 0;
  const agrees = 1 - commonClarity <= MAX_COMMON_MISFIT_FACTOR * (1 - clarity) && same.dampingPct * mode.dampingPct > 0;
  return agrees ? { ...mode, frequencyHz: same.frequencyHz, dampingPct: same.dampingPct } : mode;
}

function poleDistanceHz(a: Estimate, b: Estimate): number {
  const halfWidthsApartHz = (a.frequencyHz * a.dampingPct - b.frequencyHz * b.dampingPct) / 100;
  return Math.hypot(a.frequencyHz - b.frequencyHz, halfWidthsApartHz);
}

/** The mode that the channel is grouped by. */
export function criticalMode({ modes, lateGrowth }: ChannelFit): Estimate | undefined {
  return lateGrowth ?? leastDamped(modes);
}
