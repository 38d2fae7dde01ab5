import { hannWeights, powerSpectrum } from "../numerics/fourier";
import { detrended, dot, median, rms } from "../numerics/statistics";
import type { Channel, Window } from "../signals/channel";
import { MODAL_BAND_HZ } from "./estimate";
import { copyCounts } from "./near-copies";

/** A channel's weight follows its signal-to-noise ratio up to this, so that one noiseless channel cannot hide the rest. */
const MAX_SIGNAL_TO_NOISE = 100;
/** Variation below this share of a channel's level is rounding. */
const MIN_RELATIVE_VARIATION = 1e-11;

const FINEST = { frequencyMhz: 0.01, shareOfLevel: 3e-6 };

interface Input {
  channel: Channel;
  values: Float64Array;
  /** The channel's units for one unit of `values`. */
  scale: number;
}

/** Scales each channel by its own noise, so that units do not count and one swinging line among many quiet ones does. */
export function scaledInputs({ channels, series, rateHz }: Window): Input[] {
  if (series.length === 0 || series[0].length < 2) return [];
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
  const { size, power } = powerSpectrum(values.map((value, index) => value * taper[index]));
  const lastBin = Math.round((MODAL_BAND_HZ.high / rateHz) * size);
  return Math.sqrt(median(power, 1, lastBin) / dot(taper, taper));
}
