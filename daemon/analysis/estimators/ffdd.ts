/** Fast frequency domain decomposition of ambient data, with each peak refined by a likelihood fit. */
import { dampingRatio, dominantPole } from "../../numerics/poles/damped-sinusoids";
import { bandAutocorrelation } from "../../numerics/spectral/fourier";
import { fitResonances, type Guess, type Resonance } from "../../numerics/spectral/resonance";
import { sum } from "../../numerics/statistics";
import { HISTORY_S } from "../signals/history";
import { type ChannelSpectrum, powerIn } from "./channel-spectrum";
import { differenceGain } from "./clipped-differences";
import {
  type AmbientEstimator,
  type Estimate,
  inModalBand,
  isOneMode,
  MAX_DAMPING_PCT,
  SDS_FOR_90_PCT,
  type Sighting,
} from "./estimate";
import { findPeaks, type Peak } from "./spectral-peaks";
import { type AmbientWindow, MIN_AMBIENT_S } from "./spectrum-bank";

/** A likelihood ratio that noise alone seldom reaches, though every frequency of every channel is searched. */
const MIN_SIGNIFICANCE = 32;
/**
 * The lower limit for a peak beside a clear mode. In the fit without the peak, that mode can widen to cover part of it.
 */
const MIN_OWN_SIGNIFICANCE = 20;
const MIN_PROMINENCE = 2.5;
/** A fit that leaves its damping open by more than a factor of 3 either way has found no mode. */
const MAX_LOG_DAMPING_SD = 0.7;
/**
 * That limit does not apply to a peak within this many times the narrowest width that the record resolves. Such a peak
 * is a spectral line, and all that can be said of its damping is that it is small.
 */
const SPECTRAL_LINE_WIDTHS = 3;
/** A real peak's background is never quite the model's, which leaves this share of its damping in doubt. */
const MODEL_ERROR = 0.06;
/**
 * A peak is fitted over `FIT_REACH` times its frequency either way. Other peaks in that range are fitted with it, and
 * the range is widened to cover `NEIGHBOUR_REACH` times their frequencies either way.
 */
const FIT_REACH = 1.56;
const NEIGHBOUR_REACH = 1.2;
/** A band of this many half-widths either way holds most of a peak's power, and little of its background. */
const SHAPE_HALF_WIDTHS = 1.5;
/** Above this the resampler's filter bends the spectrum. */
const HIGHEST_FITTED_HZ = 3.4;

export const ffdd: AmbientEstimator = {
  basis: "ambient",
  // Two minutes leave a 5% mode uncertain by two points. Ten bring that under one.
  windowS: HISTORY_S,
  everyS: 10,
  needs: { channels: 1, seconds: MIN_AMBIENT_S },
  estimate: frequencyDomainDecomposition,
};

function frequencyDomainDecomposition(window: AmbientWindow): Estimate[] {
  const spectra = window.bank.spectraOf(window);
  const peaks = findPeaks(spectra);
  const { focusHz } = window;
  const wanted = peaks.filter(
    ({ frequencyHz }) => !focusHz || Math.abs(Math.log(frequencyHz / focusHz)) < Math.log(FIT_REACH),
  );
  const fits = wanted.map((peak) => {
    const clearest = spectra[peak.heights.indexOf(Math.max(...peak.heights))];
    const { resonances, others } = fitAround(peak, peaks, clearest, window);
    const estimatesOf = (found: Resonance[]): Estimate[] =>
      found.map((resonance) => estimateOf(resonance, peak, spectra, clearest, window.rateHz));
    return { own: estimatesOf(resonances), others: estimatesOf(others) };
  });
  // Two peaks may prove to be one mode. Each peak's own fit comes first, since it is better than a fit as a neighbour.
  return [...fits.flatMap((fit) => fit.own), ...fits.flatMap((fit) => fit.others)].filter((estimate, index, all) =>
    all.slice(0, index).every((earlier) => !isOneMode(earlier, estimate)),
  );
}

function estimateOf(
  resonance: Resonance,
  peak: Peak,
  spectra: ChannelSpectrum[],
  clearest: ChannelSpectrum,
  rateHz: number,
): Estimate {
  // Cutting a record to a length T widens every peak as a decay of 1/T would.
  const leakage = leakageDamping(resonance.frequency, clearest);
  const dampingPctAt = (sds: number, ratio = resonance.dampingRatio): number =>
    100 * Math.max(0, ratio * Math.exp(sds * Math.hypot(resonance.logDampingSd, MODEL_ERROR)) - leakage);
  const sightings = spectra.map((spectrum) => sightingIn(spectrum, clearest, resonance, rateHz));
  const variance = (position: number): number => sightings[position].clarity * peak.heights[position];
  return {
    frequencyHz: resonance.frequency * Math.sqrt(1 - resonance.dampingRatio ** 2),
    dampingPct: dampingPctAt(0),
    dampingInterval: {
      lowPct: dampingPctAt(-SDS_FOR_90_PCT),
      highPct: Math.max(
        dampingPctAt(SDS_FOR_90_PCT),
        Math.min(MAX_DAMPING_PCT, dampingPctAt(0, resonance.unsplitDampingRatio)),
      ),
    },
    energy: sum(spectra.map(({ copies }, position) => variance(position) / copies)),
    prominence: resonance.prominence,
    spanS: clearest.validS,
    sightings,
  };
}

function leakageDamping(frequencyHz: number, { validS }: ChannelSpectrum): number {
  return 1 / (2 * Math.PI * frequencyHz * validS);
}

/** The peak's own resonance if it is a mode, and the other modes that were fitted with it. */
function fitAround(
  peak: Peak,
  peaks: Peak[],
  channel: ChannelSpectrum,
  { notches = [] }: AmbientWindow,
): { resonances: Resonance[]; others: Resonance[] } {
  const { binHz, validS } = channel;
  const isNear = ({ frequencyHz }: Peak): boolean =>
    Math.abs(Math.log(frequencyHz / peak.frequencyHz)) < Math.log(FIT_REACH * NEIGHBOUR_REACH);
  const fitted = [peak, ...peaks.filter((other) => other !== peak && isNear(other))];
  const frequenciesHz = fitted.map(({ frequencyHz }) => frequencyHz);
  const fromHz = Math.min(peak.frequencyHz / FIT_REACH, Math.min(...frequenciesHz) / NEIGHBOUR_REACH);
  const toHz = Math.min(
    HIGHEST_FITTED_HZ,
    Math.max(peak.frequencyHz * FIT_REACH, Math.max(...frequenciesHz) * NEIGHBOUR_REACH),
  );
  const firstBin = Math.ceil(fromHz / binHz);
  const power = powerIn(channel, firstBin, Math.floor(toHz / binHz));
  const frequencies = power.map((_, index) => (firstBin + index) * binHz);
  const all = fitResonances({
    frequencies,
    power,
    weights: frequencies.map((hz) =>
      notches.some(({ lowHz, highHz }) => hz > lowHz && hz < highHz) ? 0 : validS * binHz,
    ),
    minDampingRatio: leakageDamping(peak.frequencyHz, channel) / 2,
    guesses: frequenciesHz.map((frequencyHz) => freeDecay(channel, frequencyHz)),
  });
  const holds = (resonance: Resonance): boolean =>
    isMode(resonance, fromHz, toHz, leakageDamping(resonance.frequency, channel));
  const modes = all.filter(holds);
  return { resonances: modes.filter(({ guess }) => guess === 0), others: modes.filter(({ guess }) => guess !== 0) };
}

/** The inverse transform of a peak is the mode's free decay, to which one pole is fitted. */
function freeDecay(channel: ChannelSpectrum, peakHz: number): Guess {
  const { binHz } = channel;
  const firstBin = Math.ceil((0.85 * peakHz) / binHz);
  const band = powerIn(channel, firstBin, Math.floor((1.15 * peakHz) / binHz));
  // One lag a cycle is enough for so narrow a band. The first two are skipped, since the band's edges shape them.
  const decay = bandAutocorrelation(band, (firstBin * binHz) / peakHz, binHz / peakHz, [2, 3, 4, 5, 6, 7]);
  const pole = dominantPole(decay, 4, 2, 2 * Math.PI);
  return { frequency: (pole.radPerSample * peakHz) / (2 * Math.PI), dampingRatio: Math.max(0, dampingRatio(pole)) };
}

function isMode(resonance: Resonance, fromHz: number, toHz: number, leakage: number): boolean {
  const { frequency } = resonance;
  const halfWidthHz = frequency * resonance.dampingRatio;
  const hasClearNeighbour = resonance.jointSignificance - resonance.significance >= MIN_SIGNIFICANCE;
  return (
    inModalBand(frequency) &&
    frequency - halfWidthHz > fromHz &&
    frequency + halfWidthHz < toHz &&
    100 * resonance.dampingRatio < MAX_DAMPING_PCT &&
    resonance.significance >= (hasClearNeighbour ? MIN_OWN_SIGNIFICANCE : MIN_SIGNIFICANCE) &&
    resonance.prominence >= MIN_PROMINENCE &&
    (resonance.logDampingSd <= MAX_LOG_DAMPING_SD || resonance.dampingRatio < SPECTRAL_LINE_WIDTHS * leakage)
  );
}

/** A channel's amplitude and phase in the mode, from its cross-spectrum with the clearest channel around the peak. */
function sightingIn(own: ChannelSpectrum, clearest: ChannelSpectrum, resonance: Resonance, rateHz: number): Sighting {
  const { binHz } = clearest;
  const halfWidthHz = Math.max(SHAPE_HALF_WIDTHS * resonance.frequency * resonance.dampingRatio, 2 / clearest.validS);
  const firstBin = Math.round((resonance.frequency - halfWidthHz) / binHz);
  const lastBin = Math.round((resonance.frequency + halfWidthHz) / binHz);
  const { real, imaginary, ownPower, clearestPower } = crossSpectrum(own.bins, clearest.bins, firstBin, lastBin);
  const shareInBand = (2 / Math.PI) * Math.atan(halfWidthHz / (resonance.frequency * resonance.dampingRatio));
  const modalPower = (clearestPower * (1 - 1 / resonance.prominence)) / shareInBand;
  const clearestAmplitude =
    (2 * Math.sqrt(modalPower / ((rateHz / binHz) * clearest.validS * rateHz))) /
    differenceGain(resonance.frequency, rateHz);
  const cross = Math.hypot(real, imaginary);
  const coherence = (cross * cross) / (ownPower * clearestPower) || 0;
  return {
    channel: own.channel,
    amplitude: (clearestAmplitude * cross * clearest.validS) / (clearestPower * Math.min(own.validS, clearest.validS)),
    angleRad: Math.atan2(imaginary, real),
    clarity: coherence,
    purity: coherence,
  };
}

function crossSpectrum(
  own: Float32Array,
  clearest: Float32Array,
  firstBin: number,
  lastBin: number,
): { real: number; imaginary: number; ownPower: number; clearestPower: number } {
  const sums = { real: 0, imaginary: 0, ownPower: 0, clearestPower: 0 };
  for (let at = 2 * firstBin; at <= 2 * lastBin; at += 2) {
    sums.real += own[at] * clearest[at] + own[at + 1] * clearest[at + 1];
    sums.imaginary += own[at + 1] * clearest[at] - own[at] * clearest[at + 1];
    sums.ownPower += own[at] ** 2 + own[at + 1] ** 2;
    sums.clearestPower += clearest[at] ** 2 + clearest[at + 1] ** 2;
  }
  return sums;
}
