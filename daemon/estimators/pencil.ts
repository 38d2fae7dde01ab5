/** Multi-channel Matrix Pencil, with poles common to all channels. */
import { bandPassed } from "../numerics/band-pass";
import { dampingRatio, fitResidues, pencilPoles, type Residue } from "../numerics/damped-sinusoids";
import { addScaled, dot, sum } from "../numerics/statistics";
import { type Window, withoutGaps } from "../signals/channel";
import {
  type Estimate,
  inModalBand,
  MAX_DAMPING_PCT,
  MODAL_BAND_HZ,
  NEIGHBOURHOOD_HZ,
  type Sighting,
  type SwingEstimator,
} from "./estimate";
import { scaledInputs } from "./scaled-inputs";

/** Two cycles of the slowest mode. */
export const PENCIL_WINDOW_S = 20;
/** The least that is fitted, at the start of the data or after a gap. */
export const MIN_PENCIL_WINDOW_S = 6;
/** Room for six modes and the drift. */
export const MAX_ORDER = 16;
/** Poles that part by fewer cycles than this over the window describe one swing between them. */
const RESOLUTION_CYCLES = 2;

export interface PencilFit {
  estimates: Estimate[];
  /** The share of the signals, less their drift, that the estimates explain. */
  r2: number;
}

export const pencil: SwingEstimator = {
  basis: "swing",
  windowS: PENCIL_WINDOW_S,
  stepS: 2,
  needs: { channels: 1, seconds: MIN_PENCIL_WINDOW_S + 1 },
  estimate: (window) => matrixPencil(window).estimates,
};

export function matrixPencil(window: Window, maxOrder = MAX_ORDER): PencilFit {
  const inputs = scaledInputs(withoutGaps(window));
  if (!(inputs[0]?.values.length >= MIN_PENCIL_WINDOW_S * window.rateHz)) return { estimates: [], r2: 0 };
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

function combine(base: Float64Array, sign: 1 | -1, residues: Residue[], poles: number[]): Float64Array {
  const result = base.slice();
  for (const pole of poles) addScaled(result, sign, residues[pole].waveform);
  return result;
}

function energyOf(values: Float64Array): number {
  return dot(values, values);
}

function explained(errorEnergy: number, totalEnergy: number): number {
  return totalEnergy > 0 ? Math.max(0, 1 - errorEnergy / totalEnergy) : 0;
}
