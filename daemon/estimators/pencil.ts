/** Multi-channel Matrix Pencil, with poles common to all channels. */
import { bandPassed } from "../numerics/band-pass";
import { dampingRatio, fitResidues, pencilPoles, type Residue } from "../numerics/damped-sinusoids";
import { hannWeights, powerOf, spectrumOf } from "../numerics/fourier";
import { detrended, dot, median, rms, sum } from "../numerics/statistics";
import { type Channel, type Window, withoutGaps } from "../signals/channel";
import {
  type Estimate,
  type Estimator,
  inModalBand,
  MAX_DAMPING_PCT,
  MODAL_BAND_HZ,
  NEIGHBOURHOOD_HZ,
  type Sighting,
} from "./estimate";
import { copyCounts } from "./near-copies";

/** Two cycles of the slowest mode. */
export const PENCIL_WINDOW_S = 20;
/** The least that is fitted, at the start of the data or after a gap. */
export const MIN_PENCIL_WINDOW_S = 6;
/** Room for six modes and the drift. */
export const MAX_ORDER = 16;
/** A channel's weight follows its signal-to-noise ratio up to this, so that one noiseless channel cannot hide the rest. */
const MAX_SIGNAL_TO_NOISE = 100;
/** Variation below this share of a channel's level is rounding. */
const MIN_RELATIVE_VARIATION = 1e-11;

/** Poles that part by fewer cycles than this over the window describe one swing between them. */
const RESOLUTION_CYCLES = 2;

const FINEST = { frequencyMhz: 0.01, shareOfLevel: 3e-6 };

export interface PencilFit {
  estimates: Estimate[];
  /** The share of the signals, less their drift, that the estimates explain. */
  r2: number;
}

export const pencil: Estimator = {
  basis: "swing",
  windowS: PENCIL_WINDOW_S,
  stepS: 2,
  estimate: (window) => matrixPencil(window).estimates,
};

export function matrixPencil(window: Window, maxOrder = MAX_ORDER): PencilFit {
  const inputs = scaledInputs(withoutGaps(window));
  if (inputs.length === 0) return { estimates: [], r2: 0 };
  const series = inputs.map((input) => input.values);
  const spanS = series[0].length / window.rateHz;
  const poles = pencilPoles(series, maxOrder);
  const frequenciesHz = poles.map((pole) => (pole.radPerSample * window.rateHz) / (2 * Math.PI));
  const dampingsPct = poles.map((pole) => 100 * dampingRatio(pole));
  const polesWhere = (test: (index: number) => boolean): number[] => [...poles.keys()].filter(test);
  const swings = (index: number): boolean => Math.abs(dampingsPct[index]) < MAX_DAMPING_PCT;
  const modes = polesWhere((index) => inModalBand(frequenciesHz[index]) && swings(index));
  const drift = polesWhere((index) => frequenciesHz[index] < MODAL_BAND_HZ.low || !swings(index));

  const fits = fitResidues(series, poles).map(({ residues, trend }, position) => {
    const swing = combine(
      series[position].map((value, index) => value - trend[index]),
      -1,
      residues,
      drift,
    );
    return { residues, swing, error: combine(swing, -1, residues, modes) };
  });

  const estimates = modes.map((mode): Estimate => {
    const frequencyHz = frequenciesHz[mode];
    const cluster = modes.filter((other) => Math.abs(frequenciesHz[other] - frequencyHz) < RESOLUTION_CYCLES / spanS);
    const energyNear = (values: Float64Array): number =>
      energyOf(bandPassed(values, frequencyHz / window.rateHz, NEIGHBOURHOOD_HZ / window.rateHz));
    let energy = 0;
    const sightings = fits.map(({ residues, error }, position): Sighting => {
      const { amplitude, angleRad, waveform } = residues[mode];
      const local = combine(error, 1, residues, cluster);
      const localEnergy = energyNear(local);
      const clarity = explained(energyNear(error), localEnergy);
      const purity =
        cluster.length > 1 ? explained(energyNear(combine(local, -1, residues, [mode])), localEnergy) : clarity;
      // Poles that cancel each other have more energy than the signal that they describe.
      energy += Math.min(energyOf(waveform), energyOf(local));
      const { channel, scale } = inputs[position];
      return { channel, amplitude: amplitude * scale, angleRad, clarity, purity };
    });
    return {
      frequencyHz,
      dampingPct: dampingsPct[mode],
      dampingInterval: null,
      energy,
      prominence: null,
      spanS,
      sightings,
    };
  });
  const r2 = explained(sum(fits.map((fit) => energyOf(fit.error))), sum(fits.map((fit) => energyOf(fit.swing))));
  return { estimates, r2 };
}

interface Input {
  channel: Channel;
  values: Float64Array;
  /** The channel's units for one unit of `values`. */
  scale: number;
}

/** Scales each channel by its own noise, so that units do not count and one swinging line among many quiet ones does. */
function scaledInputs({ channels, series, rateHz }: Window): Input[] {
  if (series.length === 0 || series[0].length < MIN_PENCIL_WINDOW_S * rateHz) return [];
  const varying = series
    .map((values, position) => ({ channel: channels[position], level: Math.abs(values[0]), values: detrended(values) }))
    .filter(({ values, level }) => rms(values) > MIN_RELATIVE_VARIATION * level);
  const copies = copyCounts(varying.map((input) => input.values));
  const taper = hannWeights(series[0].length);
  return varying.map(({ channel, level, values }, position) => {
    const noise = Math.max(
      noiseLevel(values, taper, rateHz),
      rms(values) / MAX_SIGNAL_TO_NOISE,
      finestOf(channel, level),
    );
    const scale = noise * Math.sqrt(copies[position]);
    return { channel, scale, values: values.map((value) => value / scale) };
  });
}

/** No PMU resolves less than this. In a noiseless simulation, what lies below it is a pattern in the rounding. */
function finestOf({ kind }: Channel, level: number): number {
  if (kind === "signal") return 0;
  return kind === "frequency" ? FINEST.frequencyMhz : FINEST.shareOfLevel * level;
}

/** The median of the spectrum in the modal band, which a few modes do not move, as an RMS. */
function noiseLevel(values: Float64Array, taper: Float64Array, rateHz: number): number {
  const spectrum = spectrumOf(values.map((value, index) => value * taper[index]));
  const lastBin = Math.round((MODAL_BAND_HZ.high / rateHz) * spectrum.size);
  return Math.sqrt(median(powerOf(spectrum).subarray(1, lastBin)) / dot(taper, taper));
}

function combine(base: Float64Array, sign: 1 | -1, residues: Residue[], poles: number[]): Float64Array {
  const result = base.slice();
  for (const pole of poles) {
    const { waveform } = residues[pole];
    for (let index = 0; index < result.length; index++) result[index] += sign * waveform[index];
  }
  return result;
}

function energyOf(values: Float64Array): number {
  return dot(values, values);
}

function explained(errorEnergy: number, totalEnergy: number): number {
  return totalEnergy > 0 ? Math.max(0, 1 - errorEnergy / totalEnergy) : 0;
}
