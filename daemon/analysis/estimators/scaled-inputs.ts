import { hannWeights, powerOf, spectrumOf, transformSize } from "../../numerics/spectral/fourier";
import { detrended, dot, median, rms } from "../../numerics/statistics";
import type { Channel, Window } from "../signals/channel";
import { MODAL_BAND_HZ } from "./estimate";
import { copyCounts } from "./near-copies";

/** A channel's weight follows its signal-to-noise ratio up to this, so that one noiseless channel cannot hide the rest. */
export const MAX_SIGNAL_TO_NOISE = 100;
/** Variation below this share of a channel's level is rounding. */
export const MIN_RELATIVE_VARIATION = 1e-11;

const FINEST = { frequencyMhz: 0.01, shareOfLevel: 3e-6 };

export interface Input {
  channel: Channel;
  values: Float64Array;
  /** The channel's units for one unit of `values`. */
  scale: number;
}

/**
 * Scales each channel by its own noise, so that units do not matter and one oscillating channel stands out among many
 * quiet ones.
 */
export function scaledInputs({ channels, series, rateHz }: Window): Input[] {
  if (series.length === 0 || series[0].length < 2) return [];
  const noiseOf = noiseMeter(series[0].length, rateHz);
  const inputs: Input[] = [];
  for (let position = 0; position < series.length; position++) {
    const channel = channels[position];
    const level = Math.abs(series[position][0]);
    const values = detrended(series[position]);
    const size = rms(values);
    if (!(size > MIN_RELATIVE_VARIATION * level)) continue;
    const scale = Math.max(noiseOf(values), size / MAX_SIGNAL_TO_NOISE, finestOf(channel, level));
    inputs.push({ channel, scale, values });
  }
  const copies = copyCounts(inputs.map((input) => input.values));
  for (let position = 0; position < inputs.length; position++) {
    const input = inputs[position];
    input.scale *= Math.sqrt(copies[position]);
    const { values, scale } = input;
    for (let index = 0; index < values.length; index++) values[index] /= scale;
  }
  return inputs;
}

/**
 * The finest change that any PMU resolves. In a noiseless simulation, anything smaller is a pattern in the rounding.
 */
function finestOf({ kind }: Channel, level: number): number {
  if (kind === "signal") return 0;
  return kind === "frequency" ? FINEST.frequencyMhz : FINEST.shareOfLevel * level;
}

/**
 * The taper is cached, because consecutive fits have the same length and for one channel it costs more than the
 * transform.
 */
let latestTaper = hannWeights(0);

/**
 * Returns a function that measures noise as an RMS, from the median of the spectrum in the modal band. A few modes do
 * not move that median.
 */
function noiseMeter(length: number, rateHz: number): (values: Float64Array) => number {
  if (latestTaper.length !== length) latestTaper = hannWeights(length);
  const taper = latestTaper;
  const taperEnergy = dot(taper, taper);
  const size = transformSize(length);
  const lastBin = Math.round((MODAL_BAND_HZ.high / rateHz) * size);
  const [tapered, power] = [new Float64Array(length), new Float64Array(Math.min(lastBin, size / 2 + 1))];
  return (values) => {
    for (let index = 0; index < length; index++) tapered[index] = values[index] * taper[index];
    return Math.sqrt(median(powerOf(spectrumOf(tapered).bins, power), 1, lastBin) / taperEnergy);
  };
}
