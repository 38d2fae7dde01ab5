/**
 * What SSI and N4SID share: from a window to a subspace, and from a model's poles to estimates that the spectra
 * confirm.
 */
import { type ComplexVector, mixed } from "../../numerics/complex";
import { dampingRatio } from "../../numerics/poles/damped-sinusoids";
import { identifySubspace, type StateSpaceMode, type Subspace } from "../../numerics/poles/subspace";
import { maxBy, sum } from "../../numerics/statistics";
import { HISTORY_S } from "../signals/history";
import { type LongWindow, longWindowOf } from "../signals/long-window";
import { type ChannelSpectrum, GRID_HZ } from "./channel-spectrum";
import { differenceGain } from "./clipped-differences";
import {
  type AmbientEstimator,
  type Estimate,
  inModalBand,
  MAX_DAMPING_PCT,
  SDS_FOR_90_PCT,
  type Sighting,
} from "./estimate";
import { MIN_PENCIL_WINDOW_S } from "./pencil";
import { MIN_AMBIENT_S } from "./spectrum-bank";
import { type Outputs, outputsOf } from "./subspace-outputs";

export interface SubspaceMethod {
  weighting: "covariance" | "projection";
  /** How much past and future each state is taken from. */
  innerWindowS: number;
  /** Picks the modes from the models that the subspace gives. */
  modesOf(subspace: Subspace): StateSpaceMode[];
  /** An ambient mode's amplitude in the channel that shows it best, where the model's own is not to be used. */
  amplitudeIn?(series: Float64Array, rateHz: number, estimate: Estimate): number;
  /** The method's measured scatter in damping, as a multiple of the least that the data allow. */
  scatterOverBound: number;
}

export const MAX_SUBSPACE_ORDER = 20;
/** A pole is believed if some channel's spectrum has a peak there, and the pole accounts for a fair share of it. */
const MIN_PEAK = { height: 2, share: 0.2, independentValues: 4 };
/** A limit on a likelihood ratio from the peak's height and width. Noise reaches it once in thousands of peaks. */
const MIN_SIGNIFICANCE = 20;

export function subspaceEstimator(method: SubspaceMethod): AmbientEstimator {
  return {
    basis: "ambient",
    windowS: HISTORY_S,
    everyS: 10,
    needs: { channels: 1, seconds: MIN_AMBIENT_S },
    estimate(window) {
      const outputs = outputsOf(window, "ambient");
      if (!outputs || outputs.validS < MIN_AMBIENT_S) return [];
      const spectra = window.bank.spectraOf(window);
      return identify(method, outputs).flatMap((found) => confirmed(found, spectra, window, method) ?? []);
    },
    estimateRingdown(window) {
      const outputs = outputsOf(longWindowOf(window), "ringdown");
      if (!outputs || outputs.validS < MIN_PENCIL_WINDOW_S / 2) return [];
      return identify(method, outputs);
    },
  };
}

function identify(method: SubspaceMethod, outputs: Outputs): Estimate[] {
  const { segments, rateHz, loadings, validS } = outputs;
  const longest = Math.max(...segments.map(([first]) => first.length));
  const blockRows = Math.min(Math.round(method.innerWindowS * rateHz), Math.floor(longest / 4));
  const maxOrder = Math.min(MAX_SUBSPACE_ORDER, (blockRows - 1) * loadings.length);
  if (maxOrder < 2) return [];
  const subspace = identifySubspace(segments, blockRows, maxOrder, method.weighting);
  return method.modesOf(subspace).flatMap((mode): Estimate[] => {
    const [frequencyHz, dampingPct] = [(mode.radPerSample * rateHz) / (2 * Math.PI), 100 * dampingRatio(mode)];
    if (!inModalBand(frequencyHz) || !(Math.abs(dampingPct) < MAX_DAMPING_PCT)) return [];
    const shape = mixed(loadings, mode.shape);
    const energy = energyOf(mode.shape, mode.participation);
    if (!(energy > 0)) return [];
    const size = Math.sqrt((2 * energy) / sum(shape.real.map((real, at) => real ** 2 + shape.imaginary[at] ** 2)));
    const sightings = outputs.channels.map((channel, position): Sighting => {
      const scaled = size * Math.hypot(shape.real[position], shape.imaginary[position]);
      const clarity = Math.min(1, outputs.copies[position] * scaled ** 2);
      const angleRad = Math.atan2(shape.imaginary[position], shape.real[position]);
      return {
        channel,
        amplitude: scaled * outputs.scaleAt(position, frequencyHz),
        angleRad,
        clarity,
        purity: clarity,
      };
    });
    return [{ frequencyHz, dampingPct, dampingInterval: null, energy, prominence: null, spanS: validS, sightings }];
  });
}

/** The variance that a mode adds to all outputs together. */
export function energyOf(shape: ComplexVector, participation: ComplexVector): number {
  return (
    2 *
    sum(shape.real.map((real, at) => real * participation.real[at] - shape.imaginary[at] * participation.imaginary[at]))
  );
}

/**
 * Checks an estimate against the spectra, and returns null if it fails. A model of order 20 has spare poles, which fit
 * the noise.
 */
function confirmed(
  estimate: Estimate,
  spectra: ChannelSpectrum[],
  window: LongWindow,
  method: SubspaceMethod,
): Estimate | null {
  const { frequencyHz, dampingPct, spanS } = estimate;
  const ownHalfWidthHz = (Math.max(0, dampingPct) / 100) * frequencyHz;
  const halfWidthHz = Math.max(ownHalfWidthHz, MIN_PEAK.independentValues / 2 / spanS);
  const gridPoint = GRID_HZ.findIndex((hz) => hz >= frequencyHz);
  const byChannel = new Map(spectra.map((spectrum) => [spectrum.channel, spectrum]));
  const seen = estimate.sightings.flatMap((sighting) => {
    const spectrum = byChannel.get(sighting.channel);
    if (!spectrum) return [];
    const power = meanPower(spectrum, frequencyHz - halfWidthHz, frequencyHz + halfWidthHz);
    const variance = (sighting.amplitude * differenceGain(frequencyHz, window.rateHz)) ** 2 / 2;
    const shareInBand = (2 / Math.PI) * Math.atan(halfWidthHz / ownHalfWidthHz);
    const modalPower = (variance * shareInBand * spectrum.validS * window.rateHz ** 2) / (4 * halfWidthHz);
    const share = Math.min(1, modalPower / power);
    const height = power / spectrum.background[gridPoint];
    // Two modes at one frequency share its peak, and each is clear enough with a quarter of it.
    const clarity = Math.min(1, 2 * share);
    return [{ sighting: { ...sighting, clarity, purity: share }, height, share, ownHeight: 1 + share * (height - 1) }];
  });
  const best = maxBy(seen, ({ ownHeight, share }) => (share >= MIN_PEAK.share ? ownHeight : 0));
  if (!best || best.share < MIN_PEAK.share || best.ownHeight < MIN_PEAK.height) return null;
  const significance = 4 * halfWidthHz * spanS * (best.ownHeight - 1 - Math.log(best.ownHeight));
  if (!(significance >= MIN_SIGNIFICANCE)) return null;

  const series = window.read(window.channels.indexOf(best.sighting.channel));
  const correction = method.amplitudeIn
    ? method.amplitudeIn(series, window.rateHz, estimate) / best.sighting.amplitude
    : 1;
  return {
    ...estimate,
    dampingInterval: intervalOf(estimate, best.ownHeight, method.scatterOverBound),
    prominence: best.ownHeight,
    energy: sum(seen.map(({ ownHeight }) => Math.max(0, ownHeight - 1))),
    sightings: seen.map(({ sighting }) => ({ ...sighting, amplitude: (correction || 1) * sighting.amplitude })),
  };
}

function meanPower({ bins, binHz }: ChannelSpectrum, lowHz: number, highHz: number): number {
  const band = bins.subarray(2 * Math.round(lowHz / binHz), 2 * Math.round(highHz / binHz) + 2);
  let total = 0;
  for (let at = 0; at < band.length; at++) total += band[at] * band[at];
  return (2 * total) / band.length;
}

/**
 * The 90% interval, from the lower bound sqrt(zeta / (2 pi f T)) on the standard deviation of the damping ratio. That
 * bound is constant for the square root of the damping, so the margin is applied there. It is widened for a low peak.
 */
function intervalOf(
  { frequencyHz, dampingPct, spanS }: Estimate,
  height: number,
  scatter: number,
): Estimate["dampingInterval"] {
  const margin =
    (SDS_FOR_90_PCT * scatter * (1 + 2 / height) * 10) / (2 * Math.sqrt(2 * Math.PI * frequencyHz * spanS));
  const root = Math.sqrt(Math.abs(dampingPct));
  if (dampingPct < 0) return { lowPct: -((root + margin) ** 2), highPct: margin ** 2 };
  return { lowPct: Math.max(0, root - margin) ** 2, highPct: (root + margin) ** 2 };
}
