/** Fits the ringdown that follows a disturbance. */

import { rms } from "../../numerics/statistics";
import type { Thresholds } from "../detection/thresholds";
import { type Estimate, SDS_FOR_90_PCT, type Sighting } from "../estimators/estimate";
import { leadingSightings } from "../estimators/leading-sightings";
import { MAX_ORDER, MIN_PENCIL_WINDOW_S, matrixPencil, PENCIL_WINDOW_S, type PencilFit } from "../estimators/pencil";
import { scaledInputs } from "../estimators/scaled-inputs";
import { energyFilter } from "../modes/energy-filter";
import { type Observation, observationOf } from "../modes/observation";
import { type Channel, type Window, windowEnd, withoutGaps } from "../signals/channel";
import { backgroundOf, type Envelope, envelopeOf } from "../signals/envelope";
import { withShortGapsFilled } from "../signals/gap-filling";
import type { Site } from "../signals/site";
import { DEFAULT_GROUP_COUNT, type Group, groupsOf, membersOfCommonFit } from "./groups";
import { ONSET_WINDOW_S } from "./onset";

export interface Disturbance {
  time: number;
  /** False for the start of the data, which may lie in the middle of a ringdown. */
  seen: boolean;
}

export interface RingdownFit {
  start: number;
  end: number;
  r2: number;
  /** False for an oscillation that neither decays nor grows. It gives modes, but is not a ringdown. */
  free: boolean;
  /**
   * Strongest first. `thresholdRatio` is a mode's amplitude over the amplitude threshold, in the channel where that
   * ratio is largest.
   */
  modes: (Observation & { thresholdRatio: number })[];
  /** Least damped first. */
  groups: Group[];
}

/** Delays after the onset. The fit starts at the first one at which the fault has cleared. */
export const CLEARING_DELAYS_S = [0.8, 1.5, 2.5];
/**
 * Delays after the start of the data. A simulation often has only a second or two before its fault, which is too little
 * to detect the onset.
 */
const LEAD_IN_DELAYS_S = [0, 1.2, 2.2];
/**
 * Delays that skip a reclosure. They are tried only after a poor fit, since a short window always seems to fit better.
 */
export const RECLOSING_DELAYS_S = [5, 10];
const MIN_GAIN_FROM_LATE_START = 5;
/** A later start must divide the unexplained energy by this factor, since the oscillation decays in the meantime. */
const MIN_GAIN_FROM_WAITING = 2;
/** A higher order must likewise divide the unexplained energy by `MIN_GAIN_FROM_ORDER`. */
const ORDERS = [4, 6, 8, 12, MAX_ORDER];
const MIN_GAIN_FROM_ORDER = 3;
const MAX_TRIAL_CHANNELS = 64;
/** An oscillation is taken to be lost in the noise once it has decayed to e^-5 of its first amplitude. */
const NEPERS_TO_NOISE = 5;
const LONGEST_LIFETIME_S = 120;
/** How long after its onset a disturbance is fitted. */
export const RINGDOWN_WAIT_S = PENCIL_WINDOW_S;

const MIN_R2 = 0.9;
const PERFECT_R2 = 0.999_99;
/** A window with a worse fit than this may hold a second disturbance, which can halve the measured damping. */
export const SURE_R2 = 0.97;
/** Ambient noise never fits this well. Any fit other than an ordinary ringdown after a disturbance must reach it. */
const CERTAIN_R2 = 0.995;
/**
 * An oscillation that starts abruptly with damping nearer to zero than this is a forced oscillation that has switched
 * on.
 */
const MIN_FREE_DAMPING_PCT = 0.5;
/** A forced oscillation that overshoots as it starts also seems to decay, but by less than this. */
const MIN_FREE_NEPERS = 0.5;
/** A response of fewer cycles than this is a transient, not an oscillation. */
const MIN_CYCLES = 2;
/**
 * A disturbance must leave the oscillation this many times larger than before. Otherwise it is only a spike during an
 * existing oscillation.
 */
const MIN_GAIN_FROM_DISTURBANCE = 3;
const BEFORE_DISTURBANCE_S = 25;
/**
 * Below this share of the amplitude threshold, the quantisation steps of a coarsely reported value can look like a
 * ringdown.
 */
const MIN_SHARE_OF_THRESHOLD = 0.2;
/**
 * Spare poles fit the ambient noise that continues under a ringdown. They are small beside the residual, so their
 * clarity is low.
 */
const MIN_MODE_CLARITY = 0.9;
/** A weak pole damped more than this describes the distortion of the generators' first swing. */
const MAX_MINOR_DAMPING_PCT = 18;
/** If the main mode needs several poles, the window holds a second disturbance. */
const MIN_MAIN_PURITY = 0.8;
/**
 * These two limits reject a disturbance at the very end of a window. It fits as several growing poles, or as one that
 * grows so fast that it shows for under five cycles.
 */
const CERTAIN_PURITY = 0.98;
const FASTEST_GROWTH_PCT = -10;
/**
 * Converts the median of an envelope in short blocks to the RMS of the ambient mode, and that to its effect on the
 * measured decay.
 */
const AMBIENT_WEIGHT = 2;
/**
 * The relative error in damping that remains because no grid is quite linear, and the order and start of the fit affect
 * the result.
 */
const MODEL_ERROR = 0.02;
/** The residual is spread over many cycles, so only part of it affects the measured decay. */
const MISFIT_WEIGHT = 0.5;

export function fitRingdown(
  disturbance: Disturbance,
  end: number,
  site: Site,
  thresholds: Thresholds,
): RingdownFit | null {
  const trial = bestFit(disturbance, end, site);
  const { window, estimates, r2 } = trial;
  const thresholdFor = (channel: Channel, frequencyHz: number): number =>
    thresholds.amplitudeThreshold(channel, frequencyHz, window.series[window.channels.indexOf(channel)]);
  const kept = energyFilter(estimates)
    .filter(({ sightings }) => sightings.some((sighting) => sighting.clarity >= MIN_MODE_CLARITY))
    .filter((estimate) => leadingSightings(estimate).length > 0)
    .filter(
      (estimate, rank) =>
        rank === 0 || (cyclesOf(estimate) >= MIN_CYCLES && estimate.dampingPct < MAX_MINOR_DAMPING_PCT),
    );
  const modes = kept.map((estimate) => {
    const leads = leadingSightings(estimate);
    const nature = estimate.dampingPct >= MIN_FREE_DAMPING_PCT ? "natural" : "undetermined";
    const observation = observationOf(estimate, leads[0], { time: end, method: "pencil", basis: "ringdown", nature });
    const before = site.series(leads[0].channel, disturbance.time - 1, ONSET_WINDOW_S);
    return {
      ...observation,
      dampingInterval: intervalOf(estimate, leads[0], envelopeOf(before, estimate.frequencyHz)),
      thresholdRatio: Math.max(
        ...leads.map((lead) => lead.amplitude / thresholdFor(lead.channel, estimate.frequencyHz)),
      ),
    };
  });

  const [main] = modes;
  if (!main || cyclesOf(main) < MIN_CYCLES) return null;
  const isTiny = main.amplitude < MIN_SHARE_OF_THRESHOLD * thresholdFor(main.channel, main.frequencyHz);
  const ordinary = disturbance.seen && !isTiny && main.dampingPct >= MIN_FREE_DAMPING_PCT && isOneOscillation(trial);
  if (!ordinary && r2 < CERTAIN_R2) return null;
  if (
    main.dampingPct < MIN_FREE_DAMPING_PCT &&
    (main.dampingPct < FASTEST_GROWTH_PCT || !isOneOscillation(trial, CERTAIN_PURITY))
  )
    return null;
  const mayBeForced = nepersOf(main) < MIN_FREE_NEPERS && r2 < CERTAIN_R2;
  const before = envelopeOf(site.series(main.channel, disturbance.time - 1, BEFORE_DISTURBANCE_S), main.frequencyHz);
  if (main.amplitude < MIN_GAIN_FROM_DISTURBANCE * before.amplitudes[0]) return null;
  return {
    start: window.start,
    end: windowEnd(window),
    r2,
    modes: mayBeForced ? modes.map((mode) => ({ ...mode, nature: "undetermined", dampingInterval: null })) : modes,
    groups: groupsOf(membersOfCommonFit(kept), DEFAULT_GROUP_COUNT),
    free: !mayBeForced && Math.abs(main.dampingPct) >= MIN_FREE_DAMPING_PCT,
  };
}

/**
 * The 90% interval of the damping. The ambient noise that excited the mode before the disturbance continues to do so,
 * and the fit does not model it. That noise and the residual each shift the decay by about their share of the
 * amplitude, and by more if the window holds only part of the decay.
 */
function intervalOf(estimate: Estimate, lead: Sighting, before: Envelope): Estimate["dampingInterval"] {
  const { dampingPct } = estimate;
  const nepers = nepersOf(estimate);
  const ambientShare = (AMBIENT_WEIGHT * backgroundOf(before, 0) || 0) / lead.amplitude;
  const misfitShare = Math.sqrt((1 - lead.purity) / (1 + nepers));
  const relativeSd =
    Math.hypot(ambientShare, MISFIT_WEIGHT * misfitShare, MODEL_ERROR) / Math.sqrt(1 - Math.exp(-2 * nepers));
  const marginPct = SDS_FOR_90_PCT * relativeSd * Math.abs(dampingPct) || 0;
  return { lowPct: dampingPct - marginPct, highPct: dampingPct + marginPct };
}

type Trial = PencilFit & { window: Window; maxOrder?: number };

function cyclesOf({ frequencyHz, spanS }: Pick<Estimate, "frequencyHz" | "spanS">): number {
  return frequencyHz * spanS;
}

/** How far a mode decays or grows over its window, as the natural logarithm of the ratio of amplitudes. */
export function nepersOf(estimate: Pick<Estimate, "frequencyHz" | "spanS" | "dampingPct">): number {
  return (2 * Math.PI * cyclesOf(estimate) * Math.abs(estimate.dampingPct)) / 100;
}

function isOneOscillation({ estimates, r2 }: Trial, minPurity = MIN_MAIN_PURITY): boolean {
  const [main] = energyFilter(estimates);
  return r2 >= MIN_R2 && main !== undefined && main.sightings.some((sighting) => sighting.purity >= minPurity);
}

/**
 * On a wide site the dozen trial fits use the channels that show the oscillation best. Only the chosen fit is run on
 * all channels.
 */
function bestFit(disturbance: Disturbance, end: number, site: Site): Trial {
  const read = (until: number, lengthS: number): Window => withShortGapsFilled(site.window(until, lengthS));
  if (site.channels.length <= MAX_TRIAL_CHANNELS) return bestTrial(disturbance, end, read);
  const whole = read(end, Math.max(0, end - disturbance.time - CLEARING_DELAYS_S[0]));
  const clearest = new Set(
    scaledInputs(withoutGaps(whole))
      .map(({ channel, values }) => ({ channel, size: rms(values) }))
      .sort((a, b) => b.size - a.size)
      .slice(0, MAX_TRIAL_CHANNELS)
      .map(({ channel }) => channel),
  );
  const { window, maxOrder } = bestTrial(disturbance, end, (until, lengthS) =>
    withShortGapsFilled(site.window(until, lengthS, [...clearest])),
  );
  return fit(read(windowEnd(window), (window.series[0]?.length ?? 0) / window.rateHz), maxOrder);
}

function fit(window: Window, maxOrder?: number): Trial {
  return { window, maxOrder, ...matrixPencil(window, maxOrder) };
}

function bestTrial({ time, seen }: Disturbance, end: number, read: (until: number, lengthS: number) => Window): Trial {
  const firstGoodEnough = (trials: Trial[], gain: number): Trial =>
    trials.reduce((chosen, next) => (chosen.r2 < PERFECT_R2 && gain * (1 - next.r2) < 1 - chosen.r2 ? next : chosen));

  const from = (delayS: number): Trial => fit(read(end, Math.max(0, end - time - delayS)));
  let started = firstGoodEnough((seen ? CLEARING_DELAYS_S : LEAD_IN_DELAYS_S).map(from), MIN_GAIN_FROM_WAITING);
  if (seen && !(isOneOscillation(started) && started.r2 >= SURE_R2)) {
    const late = RECLOSING_DELAYS_S.map(from).filter((trial) => isOneOscillation(trial));
    started = firstGoodEnough([started, ...late], MIN_GAIN_FROM_LATE_START);
  }
  const [main] = energyFilter(started.estimates);
  if (!main) return started;

  // The window ends where the oscillation has died away. Only noise follows, and spare poles would split the mode in
  // two to fit it.
  const lengthS =
    main.dampingPct > 0 ? Math.min(main.spanS, Math.max(MIN_PENCIL_WINDOW_S, lifetimeS(main))) : main.spanS;
  const window = read(end - (main.spanS - lengthS), lengthS);
  return firstGoodEnough(
    ORDERS.map((order) => fit(window, order)),
    MIN_GAIN_FROM_ORDER,
  );
}

/** The time that a ringdown needs to sink back into the noise. */
export function lifetimeS({ frequencyHz, dampingPct }: Pick<Estimate, "frequencyHz" | "dampingPct">): number {
  return Math.min(LONGEST_LIFETIME_S, NEPERS_TO_NOISE / ((2 * Math.PI * frequencyHz * Math.abs(dampingPct)) / 100));
}
