/**
 * An estimate from a long window is wrong if the grid changed within the window, or if a faint forced line narrows the
 * peak. Each case is fixed by running the method again on amended data.
 */

import { type Baseband, basebandOf } from "../../numerics/spectral/baseband";
import { peakBetween, powerSpectrum } from "../../numerics/spectral/fourier";
import { findPoleChange } from "../../numerics/spectral/pole-change";
import { maxBy, sum } from "../../numerics/statistics";
import { clippedDifferences } from "../estimators/clipped-differences";
import {
  type AmbientEstimator,
  type Estimate,
  isOneMode,
  MAX_DAMPING_PCT,
  shapeLikeness,
} from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import type { AmbientWindow } from "../estimators/spectrum-bank";
import type { Channel } from "../signals/channel";
import { longWindowEnd, narrowed, remembered, since } from "../signals/long-window";
import { withoutForcedLine } from "./ambient-history";
import { forcedLineNear } from "./forced-lines";

export interface Reviewed extends Estimate {
  /** When the grid changed, if only the data since then was used. */
  changedAt: number | null;
  /** The peak may be narrow because of a forced line that is too faint to confirm. */
  mayBeForced: boolean;
}

const BLOCK_CYCLES = 2;
const MIN_SIDE = { blocks: 8, seconds: 40 };
/** A steady grid seldom passes `toFind`. Once a change has been found, it needs only `toKeep`. */
const CHANGE_SIGNIFICANCE = { toFind: 26, toKeep: 14 };
/** The ambient methods need 90 s of data, and this leaves room for a gap or two. */
const MIN_MEMORY_S = 100;
/**
 * Forcing that has just begun looks like a fall in damping, until it has lasted long enough to count as a forced line.
 */
const TOO_SOON_TO_TELL_S = 75;
/** A very recent change is dated too early or missed, so a peak is also doubted while most of its energy is recent. */
const NEWEST = { spanS: 35, shareOfEnergy: 0.65 };
const SAME_MODE_SHARE = 0.12;
/** Above this damping, a faint forced line cannot have made a mode seem poorly damped. */
const DOUBTED_BELOW_PCT = 6;
const SUSPECT = { minSharpness: 28, reachShare: 0.03, spanS: 200 };
/**
 * Forcing is suspected if the mode is this well damped once the suspected forced line is removed. Removing a poorly
 * damped mode's steadiest stretch seldom has that effect.
 */
const UNDER_FORCING = { minPct: 4.5, minFactor: 2 };
/** At a site with many channels, the method is run again on only this many, those that show the mode best. */
const MAX_REVIEWED_CHANNELS = 64;
/**
 * An ordinary site needs two or three reruns. A cycling load leaves dozens of narrow peaks, which would take seconds.
 */
const MAX_RERUNS = 8;

/** Returns null once the update has used up its reruns. */
type Rerun = (window: AmbientWindow, wanted: Estimate) => Estimate | undefined | null;

/**
 * `previous` are the results of the method's previous run. A mode that has vanished since the grid changed is left out.
 */
export function reviewAmbient(
  estimates: Estimate[],
  previous: (Estimate & Partial<Reviewed>)[],
  unread: AmbientWindow,
  method: AmbientEstimator["estimate"],
): Reviewed[] {
  const window = remembered(unread);
  let reruns = 0;
  const rerun: Rerun = (part, wanted) =>
    reruns++ < MAX_RERUNS ? sameMode(method({ ...part, focusHz: wanted.frequencyHz }), wanted) : null;
  const changed = previous.filter(({ changedAt }) => changedAt);
  const reviewed = estimates.flatMap((estimate) => {
    const minSignificance = sameMode(changed, estimate) ? CHANGE_SIGNIFICANCE.toKeep : CHANGE_SIGNIFICANCE.toFind;
    return review(estimate, window, rerun, minSignificance) ?? [];
  });
  // A peak that mixes data from before and after a change may fit no mode, though the data since the change show one
  // clearly.
  const lost = changed
    .filter((estimate) => !sameMode(estimates, estimate))
    .flatMap((estimate) => review(estimate, window, rerun, CHANGE_SIGNIFICANCE.toKeep) ?? [])
    .filter(({ changedAt }) => changedAt);
  return [...reviewed, ...lost].filter((estimate, index, all) =>
    all.slice(0, index).every((other) => !other.changedAt || !isOneMode(other, estimate)),
  );
}

function review(estimate: Estimate, whole: AmbientWindow, rerun: Rerun, minSignificance: number): Reviewed | null {
  const clearest = maxBy(estimate.sightings, (sighting) => sighting.clarity)?.channel;
  if (!clearest || !whole.channels.includes(clearest)) return null;
  const window = whole.channels.length > MAX_REVIEWED_CHANNELS ? narrowed(whole, bestChannels(estimate)) : whole;
  const change = changeIn(window, clearest, estimate.frequencyHz, minSignificance);
  const recent = change && since(window, Math.min(change.time, longWindowEnd(window) - MIN_MEMORY_S));
  const fresh = recent && rerun(recent, estimate);
  if (recent && fresh === null) return doubted({ ...estimate, changedAt: null, mayBeForced: false });
  if (change && !fresh && !change.ringsLonger) return null;
  const reviewed = { ...(fresh ?? estimate), changedAt: fresh && change ? change.time : null, mayBeForced: false };
  const used = fresh && recent ? recent : window;
  const { dampingInterval, dampingPct, frequencyHz } = reviewed;
  if (!dampingInterval || dampingPct >= DOUBTED_BELOW_PCT) return reviewed;
  const hasJustFallen = fresh && change?.ringsLonger && longWindowEnd(window) - change.time < TOO_SOON_TO_TELL_S;
  if (!hasJustFallen && !isMostlyNew(used, clearest, frequencyHz))
    return allowingForForcing(reviewed, used, clearest, rerun);
  return doubted(reviewed, estimate.dampingInterval?.highPct);
}

/** Keeps the estimate listed, but widens its interval so that it raises no alarm. */
function doubted(estimate: Reviewed, leastHighPct = 0): Reviewed {
  const { dampingInterval } = estimate;
  if (!dampingInterval) return estimate;
  const highPct = Math.max(dampingInterval.highPct, leastHighPct, DOUBTED_BELOW_PCT);
  return { ...estimate, mayBeForced: true, dampingInterval: { ...dampingInterval, highPct } };
}

function bestChannels(estimate: Estimate): Set<Channel> {
  const clearest = estimate.sightings.toSorted((a, b) => b.clarity - a.clarity).slice(0, MAX_REVIEWED_CHANNELS);
  return new Set([...clearest, ...leadingSightings(estimate)].map(({ channel }) => channel));
}

function seriesOf({ channels, read }: AmbientWindow, channel: Channel): Float64Array {
  return read(channels.indexOf(channel));
}

function envelopeIn(window: AmbientWindow, channel: Channel, hz: number): { band: Baseband; blockS: number } {
  const blockLength = Math.round((BLOCK_CYCLES * window.rateHz) / hz);
  const band = basebandOf(clippedDifferences(seriesOf(window, channel)).values, hz / window.rateHz, blockLength);
  return { band, blockS: blockLength / window.rateHz };
}

function changeIn(
  window: AmbientWindow,
  channel: Channel,
  hz: number,
  minSignificance: number,
): { time: number; ringsLonger: boolean } | null {
  const { band, blockS } = envelopeIn(window, channel, hz);
  const change = findPoleChange(band, Math.max(MIN_SIDE.blocks, MIN_SIDE.seconds / blockS));
  if (!change || change.significance < minSignificance) return null;
  return {
    time: longWindowEnd(window) - (band.counts.length - change.block) * blockS,
    ringsLonger: change.ringsLonger,
  };
}

function isMostlyNew(window: AmbientWindow, channel: Channel, hz: number): boolean {
  const { band, blockS } = envelopeIn(window, channel, hz);
  const energies = band.real.map((real, block) => real ** 2 + band.imaginary[block] ** 2);
  return sum(energies.subarray(-Math.ceil(NEWEST.spanS / blockS))) > NEWEST.shareOfEnergy * sum(energies);
}

function sameMode(estimates: Estimate[], wanted: Estimate): Estimate | undefined {
  const distance = (estimate: Estimate): number =>
    Math.abs(estimate.frequencyHz / wanted.frequencyHz - 1) / SAME_MODE_SHARE;
  const nearest = maxBy(
    estimates.filter((estimate) => distance(estimate) <= 1),
    (estimate) => shapeLikeness(estimate, wanted) - distance(estimate),
  );
  return nearest && { ...nearest, energy: wanted.energy };
}

/** If the peak may be a forced line on top of a better damped mode, widens the interval to include that mode too. */
function allowingForForcing(estimate: Reviewed, window: AmbientWindow, channel: Channel, rerun: Rerun): Reviewed {
  const { dampingInterval, dampingPct, frequencyHz } = estimate;
  if (!dampingInterval) return estimate;
  const [series, time] = [seriesOf(window, channel), longWindowEnd(window)];
  const suspects = [SUSPECT.spanS, time - window.start].flatMap((spanS) => {
    const { size, power } = powerSpectrum(clippedDifferences(series.subarray(-spanS * window.rateHz)).values);
    const centre = (frequencyHz / window.rateHz) * size;
    const reach = Math.max(2, centre * Math.max(SUSPECT.reachShare, dampingPct / 100));
    const bin = peakBetween(power, centre - reach, centre + reach);
    if (bin === null) return [];
    return forcedLineNear(series, time, { channel, frequencyHz: (bin * window.rateHz) / size, from: time - spanS });
  });
  const suspect = maxBy(suspects, (forcedLine) => forcedLine.sharpness);
  if (!suspect || suspect.sharpness < SUSPECT.minSharpness) return estimate;

  const without = rerun(withoutForcedLine(window, suspect), estimate);
  if (without === null) return doubted(estimate);
  const highPct = Math.max(dampingInterval.highPct, without?.dampingInterval?.highPct ?? MAX_DAMPING_PCT);
  const mayBeForced =
    !without || without.dampingPct > Math.max(UNDER_FORCING.minPct, UNDER_FORCING.minFactor * dampingPct);
  return mayBeForced ? { ...estimate, mayBeForced, dampingInterval: { ...dampingInterval, highPct } } : estimate;
}
