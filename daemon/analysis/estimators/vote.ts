/** Prony, HTLS and an extended Kalman filter vote on each channel, each asked only if its vote can matter (Bian et al.). */

import { clustersOf } from "../../numerics/clustering/dbscan";
import { dampingRatio, type Pole } from "../../numerics/poles/damped-sinusoids";
import { htlsPoles } from "../../numerics/poles/htls";
import { kalmanPoles } from "../../numerics/poles/kalman-poles";
import { pronyPoles } from "../../numerics/poles/prony";
import { ResidueFitter } from "../../numerics/poles/residue-fitter";
import { resonatorAt } from "../../numerics/spectral/band-pass";
import { peakBetween, powerSpectrum } from "../../numerics/spectral/fourier";
import { THINNING, thinned } from "../../numerics/spectral/thinning";
import { detrended, dot, sum, weightedMedian } from "../../numerics/statistics";
import { type Channel, type Window, withoutGaps } from "../signals/channel";
import {
  type Count,
  type Estimate,
  inModalBand,
  MODAL_BAND_HZ,
  NEIGHBOURHOOD_HZ,
  type ShortWindowEstimator,
  type Sighting,
} from "./estimate";
import { MIN_PENCIL_WINDOW_S, PENCIL_WINDOW_S } from "./pencil";

/** One voter's mode in one channel. */
interface Ballot extends Pole {
  frequencyHz: number;
  /** The mode's share of the detrended channel's energy. */
  share: number;
}

const VOTERS = ["prony", "htls", "ekf"] as const;
const PRONY_ORDER = 14;
const HTLS_ORDER = 10;
/** A voter says yes to a mode damped less than this, with this share of its channel's energy. */
const OSCILLATION = { maxDampingPct: 15, minShare: 0.3 };
/**
 * Frequencies within 3% are one mode. A window cannot resolve 3% of a low frequency, so there is also a least
 * difference in hertz.
 */
const SAME = { share: 0.03, hz: 0.015 };

export const vote: ShortWindowEstimator = {
  basis: "oscillation",
  windowS: PENCIL_WINDOW_S,
  everyS: 2,
  needs: { channels: 1, seconds: MIN_PENCIL_WINDOW_S + 2 },
  estimate: ensembleVote,
  estimateRingdown: ensembleVote,
};

function ensembleVote(window: Window, count: Count = () => {}): Estimate[] {
  const { channels, series } = withoutGaps(window);
  const rateHz = window.rateHz / THINNING;
  if (!(series[0]?.length >= MIN_PENCIL_WINDOW_S * window.rateHz)) return [];
  count("channelWindows", channels.length);
  for (const voter of VOTERS) count(voter, 0);
  const votes = channels.flatMap((channel, position) => {
    const values = detrended(thinned(series[position]));
    return cascade(values, rateHz, count).map((ballot) => ({ ...ballot, channel, values }));
  });
  const distance = (a: Ballot, b: Ballot): number => apart(a.frequencyHz, b.frequencyHz);
  return clustersOf<(typeof votes)[0]>(votes, { distance, epsilon: 1, minWeight: 1 }).map((members) =>
    estimateOf(members, rateHz),
  );
}

/** The distance between two frequencies, which exceeds 1 if they belong to different modes. */
function apart(aHz: number, bHz: number): number {
  return Math.abs(aHz - bHz) / Math.max(SAME.hz, (SAME.share * (aHz + bHz)) / 2);
}

/** The modes that two voters agree on, as the later of them measured each. */
function cascade(values: Float64Array, rateHz: number, count: Count): Ballot[] {
  const ask = (voter: (typeof VOTERS)[number], poles: () => Pole[]): Ballot[] => {
    count(voter);
    return ballotsOf(values, poles(), rateHz);
  };
  const proposed = ask("prony", () => pronyPoles(values, PRONY_ORDER));
  const backing = (ballots: Ballot[]): Ballot[] =>
    ballots.filter((ballot) => proposed.some((first) => apart(first.frequencyHz, ballot.frequencyHz) <= 1));
  if (proposed.length === 0) return [];
  const seconded = backing(ask("htls", () => htlsPoles(values, HTLS_ORDER)));
  if (seconded.length > 0) return seconded;
  return backing(ask("ekf", () => kalmanPoles(values, kalmanPoles(values, spectralGuess(values, rateHz)))));
}

/**
 * The filter starts from the spectrum's highest peak, so that its vote is independent of the others. Running it twice
 * fixes a poor start.
 */
function spectralGuess(values: Float64Array, rateHz: number): Pole[] {
  const { size, power } = powerSpectrum(values, 2 * values.length);
  const binOf = (hz: number): number => (hz / rateHz) * size;
  const bin = peakBetween(power, binOf(MODAL_BAND_HZ.low), binOf(MODAL_BAND_HZ.high));
  return bin === null ? [] : [{ radPerSample: (2 * Math.PI * bin) / size, growthPerSample: 0 }];
}

function ballotsOf(values: Float64Array, poles: Pole[], rateHz: number): Ballot[] {
  const hzOf = (pole: Pole): number => (pole.radPerSample * rateHz) / (2 * Math.PI);
  const light = poles.filter(
    (pole) => inModalBand(hzOf(pole)) && Math.abs(100 * dampingRatio(pole)) < OSCILLATION.maxDampingPct,
  );
  if (light.length === 0) return [];
  const fitter = new ResidueFitter(light, values.length, 0);
  fitter.fit(values);
  const energy = dot(values, values);
  const ballots: Ballot[] = [];
  for (const [index, pole] of light.entries()) {
    const { growthPerSample, radPerSample } = pole;
    const share = Math.min(1, fitter.partEnergy(index) / energy);
    if (share >= OSCILLATION.minShare) ballots.push({ growthPerSample, radPerSample, frequencyHz: hzOf(pole), share });
  }
  return ballots;
}

/** The cluster's middle pole is fitted to each of its channels, so that their angles can be compared. */
function estimateOf(members: (Ballot & { channel: Channel; values: Float64Array })[], rateHz: number): Estimate {
  const sureness = ({ share }: Ballot): number => 1 / (1.001 - share);
  const { radPerSample, frequencyHz } = weightedMedian(members, (ballot) => ballot.frequencyHz, sureness);
  const { growthPerSample } = weightedMedian(members, (ballot) => ballot.growthPerSample, sureness);
  const pole = { radPerSample, growthPerSample };
  const voters = [...new Map(members.map((member) => [member.channel, member])).values()];
  const fitter = new ResidueFitter([pole], voters[0].values.length, 2);
  const [whole, rest] = fitter.rows;
  const near = resonatorAt(frequencyHz / rateHz, NEIGHBOURHOOD_HZ / rateHz);
  const sightings = voters.map(({ channel, values }): Sighting => {
    fitter.fit(values);
    whole.set(values);
    rest.set(values);
    fitter.addPart(rest, -1, 0);
    const passed = fitter.passedEnergies(rest, whole, near);
    const purity = Math.max(0, 1 - passed[0] / passed[1]);
    // Every channel here has voted for the mode, which is what being clear means for this method.
    return { channel, amplitude: fitter.amplitude(0), angleRad: fitter.angleRad(0), clarity: (1 + purity) / 2, purity };
  });
  return {
    frequencyHz,
    dampingPct: 100 * dampingRatio(pole),
    dampingInterval: null,
    energy: sum(sightings.map(({ purity }) => purity)),
    prominence: null,
    spanS: voters[0].values.length / rateHz,
    sightings,
    voters: voters.map(({ channel }) => channel.name),
  };
}
