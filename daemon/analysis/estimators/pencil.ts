/** Multi-channel Matrix Pencil, with poles common to all channels. */

import { dampingRatio, type Pole, pencilPoles } from "../../numerics/poles/damped-sinusoids";
import { ResidueFitter } from "../../numerics/poles/residue-fitter";
import { type Resonator, resonatorAt } from "../../numerics/spectral/band-pass";
import { detrended } from "../../numerics/statistics";
import { type Window, withoutGaps } from "../signals/channel";
import {
  type Estimate,
  inModalBand,
  MAX_DAMPING_PCT,
  MODAL_BAND_HZ,
  NEIGHBOURHOOD_HZ,
  type ShortWindowEstimator,
} from "./estimate";
import { type Input, scaledInputs } from "./scaled-inputs";

/** Two cycles of the slowest mode. */
export const PENCIL_WINDOW_S = 20;
/** The shortest window that is fitted, at the start of the data or after a gap. */
export const MIN_PENCIL_WINDOW_S = 6;
/** Room for six modes and the drift. */
export const MAX_ORDER = 16;
/** Poles whose frequencies differ by fewer cycles than this over the window together describe one oscillation. */
const RESOLUTION_CYCLES = 2;

export interface PencilFit {
  estimates: Estimate[];
  /** The share of the signals, less their drift, that the estimates explain. */
  r2: number;
}

/** A pole in the modal band, by its index. */
interface Mode {
  pole: number;
  /** The other poles that describe the same oscillation. */
  twins: number[];
  resonator: Resonator;
  /** The channels are added to this one by one. */
  estimate: Estimate;
}

export const pencil: ShortWindowEstimator = {
  basis: "oscillation",
  windowS: PENCIL_WINDOW_S,
  everyS: 2,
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
  const modes = polesWhere((index) => inModalBand(frequenciesHz[index]) && !isDrift(poles[index], window.rateHz));
  const drift = polesWhere((index) => isDrift(poles[index], window.rateHz));

  const sighted = modes.map((pole): Mode => {
    const frequencyHz = frequenciesHz[pole];
    const isTwin = (other: number): boolean =>
      other !== pole && Math.abs(frequenciesHz[other] - frequencyHz) < RESOLUTION_CYCLES / spanS;
    const dampingPct = dampingsPct[pole];
    return {
      pole,
      twins: modes.filter(isTwin),
      resonator: resonatorAt(frequencyHz / window.rateHz, NEIGHBOURHOOD_HZ / window.rateHz),
      estimate: { frequencyHz, dampingPct, dampingInterval: null, energy: 0, prominence: null, spanS, sightings: [] },
    };
  });
  return measured(inputs, new ResidueFitter(poles, series[0].length, 2), drift, sighted);
}

function isDrift(pole: Pole, rateHz: number): boolean {
  const oscillates = Math.abs(100 * dampingRatio(pole)) < MAX_DAMPING_PCT;
  return (pole.radPerSample * rateHz) / (2 * Math.PI) < MODAL_BAND_HZ.low || !oscillates;
}

/**
 * The series less its trend and its drift poles. This is what the modes in a fit of this series alone have to explain.
 */
export function withoutDrift(series: Float64Array, rateHz: number): Float64Array {
  const values = detrended(series);
  const poles = pencilPoles([values], MAX_ORDER);
  const fitter = new ResidueFitter(poles, values.length, 1);
  const [oscillation] = fitter.rows;
  fitter.fit(values);
  oscillation.set(values);
  fitter.addPart(oscillation, -1, fitter.trend);
  for (const [index, pole] of poles.entries()) if (isDrift(pole, rateHz)) fitter.addPart(oscillation, -1, index);
  return oscillation.slice();
}

function measured(inputs: Input[], fitter: ResidueFitter, drift: number[], modes: Mode[]): PencilFit {
  const [error] = fitter.rows;
  let oscillationEnergy = 0;
  let errorEnergy = 0;
  for (const input of inputs) {
    const { values } = input;
    fitter.fit(values);
    error.set(values);
    fitter.addPart(error, -1, fitter.trend);
    for (const pole of drift) fitter.addPart(error, -1, pole);
    oscillationEnergy += fitter.energyOf(error);
    for (const { pole } of modes) fitter.addPart(error, -1, pole);
    errorEnergy += fitter.energyOf(error);

    for (const mode of modes) sight(mode, input, fitter);
  }
  return { estimates: modes.map(({ estimate }) => estimate), r2: explained(errorEnergy, oscillationEnergy) };
}

/**
 * Adds one channel to a mode's estimate. The fitter must have fitted that channel, and its first row must hold the
 * residual.
 */
function sight({ pole, twins, resonator, estimate }: Mode, { channel, scale }: Input, fitter: ResidueFitter): void {
  const error = fitter.rows[0];
  const local = fitter.rows[1];
  local.set(error);
  for (const twin of twins) fitter.addPart(local, 1, twin);
  const othersNear = twins.length > 0 ? fitter.passedEnergies(error, local, resonator)[1] : null;
  fitter.addPart(local, 1, pole);
  const near = fitter.passedEnergies(error, local, resonator);
  const errorNear = near[0];
  const localNear = near[1];
  // Poles that cancel each other have more energy than the signal that they describe.
  estimate.energy += Math.min(fitter.partEnergy(pole), fitter.energyOf(local));
  estimate.sightings.push({
    channel,
    amplitude: fitter.amplitude(pole) * scale,
    angleRad: fitter.angleRad(pole),
    clarity: explained(errorNear, localNear),
    purity: explained(othersNear ?? errorNear, localNear),
  });
}

function explained(errorEnergy: number, totalEnergy: number): number {
  return totalEnergy > 0 ? Math.max(0, 1 - errorEnergy / totalEnergy) : 0;
}
