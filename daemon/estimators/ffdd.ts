/** Fast frequency domain decomposition of ambient data, with each peak refined by a likelihood fit. */
import { dampingRatio, dominantPole } from "../numerics/damped-sinusoids";
import { bandAutocorrelation } from "../numerics/fourier";
import { fitResonance, type Resonance } from "../numerics/resonance";
import { sum } from "../numerics/statistics";
import type { Window } from "../signals/channel";
import { HISTORY_S } from "../signals/history";
import { ambientSpectra, type ChannelSpectrum, findPeaks, type Peak } from "./ambient-spectra";
import { type Estimate, type Estimator, inModalBand, MAX_DAMPING_PCT, type Sighting } from "./estimate";

/** A likelihood ratio that noise alone seldom reaches, though every frequency of every channel is searched. */
const MIN_SIGNIFICANCE = 32;
const MIN_PROMINENCE = 2.5;
/** A fit that leaves its damping open by more than a factor of 3 either way has found no mode. */
const MAX_LOG_DAMPING_SD = 0.7;
/** Unless the peak is about as narrow as the record allows: all that can be said of a line's damping is that it is small. */
const LINE_WIDTHS = 3;
const SDS_FOR_90_PCT = 1.645;

export const ffdd: Estimator = {
  basis: "ambient",
  // Two minutes leave a 5% mode uncertain by two points. Ten bring that under one.
  windowS: HISTORY_S,
  stepS: 10,
  estimate: frequencyDomainDecomposition,
};

function frequencyDomainDecomposition(window: Window): Estimate[] {
  const spectra = ambientSpectra(window);
  return findPeaks(spectra).flatMap((peak): Estimate[] => {
    const clearest = spectra[peak.heights.indexOf(Math.max(...peak.heights))];
    const resonance = fitPeak(clearest, peak, window.rateHz);
    // Cutting a record to a length T widens every peak as a decay of 1/T would.
    const leakage = leakageDamping(resonance.frequency, clearest);
    if (!isMode(resonance, peak, leakage)) return [];
    const dampingPctAt = (sds: number): number =>
      100 * Math.max(0, resonance.dampingRatio * Math.exp(sds * resonance.logDampingSd) - leakage);
    const sightings = spectra.map((spectrum) => sightingIn(spectrum, clearest, resonance, window.rateHz));
    const variance = (position: number): number => sightings[position].clarity * peak.heights[position];
    return [
      {
        frequencyHz: resonance.frequency * Math.sqrt(1 - resonance.dampingRatio ** 2),
        dampingPct: dampingPctAt(0),
        dampingInterval: { lowPct: dampingPctAt(-SDS_FOR_90_PCT), highPct: dampingPctAt(SDS_FOR_90_PCT) },
        energy: sum(spectra.map(({ copies }, position) => variance(position) / copies)),
        prominence: resonance.prominence,
        spanS: clearest.validS,
        sightings,
      },
    ];
  });
}

function leakageDamping(frequencyHz: number, { validS }: ChannelSpectrum): number {
  return 1 / (2 * Math.PI * frequencyHz * validS);
}

function fitPeak(channel: ChannelSpectrum, peak: Peak, rateHz: number): Resonance {
  const { binHz, validS } = channel;
  const firstBin = Math.ceil(peak.fromHz / binHz);
  const power = channel.power.subarray(firstBin, Math.floor(peak.toHz / binHz) + 1);
  return fitResonance({
    frequencies: power.map((_, index) => (firstBin + index) * binHz),
    power,
    independence: validS * binHz,
    minDampingRatio: leakageDamping(peak.frequencyHz, channel) / 2,
    start: freeDecay(channel, peak, rateHz),
  });
}

/** The inverse transform of a peak is the mode's free decay, to which one pole is fitted. */
function freeDecay(channel: ChannelSpectrum, peak: Peak, rateHz: number): { frequency: number; dampingRatio: number } {
  const { binHz, spectrum } = channel;
  const firstBin = Math.ceil(Math.max(peak.fromHz, 0.85 * peak.frequencyHz) / binHz);
  const lastBin = Math.floor(Math.min(peak.toHz, 1.15 * peak.frequencyHz) / binHz);
  const decay = bandAutocorrelation(channel.power.subarray(firstBin, lastBin + 1), firstBin, spectrum.size);
  const cycle = Math.round(rateHz / peak.frequencyHz);
  // The first two cycles are skipped, since the background and the band's edges shape them.
  const pole = dominantPole(decay.subarray(4 * cycle), 4 * cycle, 2 * cycle, (2 * Math.PI * peak.frequencyHz) / rateHz);
  return { frequency: (pole.radPerSample * rateHz) / (2 * Math.PI), dampingRatio: Math.max(0, dampingRatio(pole)) };
}

function isMode(resonance: Resonance, peak: Peak, leakage: number): boolean {
  const { frequency } = resonance;
  const halfWidthHz = frequency * resonance.dampingRatio;
  return (
    inModalBand(frequency) &&
    frequency - halfWidthHz > peak.fromHz &&
    frequency + halfWidthHz < peak.toHz &&
    100 * resonance.dampingRatio < MAX_DAMPING_PCT &&
    resonance.significance >= MIN_SIGNIFICANCE &&
    resonance.prominence >= MIN_PROMINENCE &&
    (resonance.logDampingSd <= MAX_LOG_DAMPING_SD || resonance.dampingRatio < LINE_WIDTHS * leakage)
  );
}

/** A channel's part in the mode, from its cross-spectrum with the clearest channel over the peak's half-power band. */
function sightingIn(own: ChannelSpectrum, clearest: ChannelSpectrum, resonance: Resonance, rateHz: number): Sighting {
  const { binHz } = clearest;
  const halfWidthHz = Math.max(resonance.frequency * resonance.dampingRatio, 2 / clearest.validS);
  const [a, b] = [own.spectrum, clearest.spectrum];
  let [real, imaginary, ownPower, clearestPower] = [0, 0, 0, 0];
  const lastBin = Math.round((resonance.frequency + halfWidthHz) / binHz);
  for (let bin = Math.round((resonance.frequency - halfWidthHz) / binHz); bin <= lastBin; bin++) {
    real += a.real[bin] * b.real[bin] + a.imaginary[bin] * b.imaginary[bin];
    imaginary += a.imaginary[bin] * b.real[bin] - a.real[bin] * b.imaginary[bin];
    ownPower += own.power[bin];
    clearestPower += clearest.power[bin];
  }
  const shareInBand = (2 / Math.PI) * Math.atan(halfWidthHz / (resonance.frequency * resonance.dampingRatio));
  const modalPower = (clearestPower * (1 - 1 / resonance.prominence)) / shareInBand;
  const differenceGain = 2 * Math.sin((Math.PI * resonance.frequency) / rateHz);
  const clearestAmplitude = (2 * Math.sqrt(modalPower / (b.size * clearest.validS * rateHz))) / differenceGain;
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
