/** Each channel's spectrum of ambient data, and the peaks of their sum. */
import { powerOf, type Spectrum, spectrumOf } from "../numerics/fourier";
import { median } from "../numerics/statistics";
import type { Channel, Window } from "../signals/channel";
import { clippedDifferences } from "./clipped-differences";
import { inModalBand } from "./estimate";
import { copyCounts } from "./near-copies";

/** The shortest record in which a peak can be told from chance. */
export const MIN_AMBIENT_S = 90;

/** Frequencies 1.5% apart, reaching past the modal band so that peaks at its edges have a background. */
const GRID_HZ = Float64Array.from({ length: 290 }, (_, point) => 0.05 * 1.015 ** point);
/** The background is the median over a factor of 1.6 either way, which is far wider than any mode's peak. */
const BACKGROUND_POINTS = 32;
const BACKGROUND_KNOT_POINTS = 8;
const MIN_PEAK_HEIGHT = 2;
/** Two maxima are one ragged peak unless the sum falls to this share of the lower one between them. */
const MAX_VALLEY_SHARE = 0.45;
const MAX_PEAKS = 6;

export interface ChannelSpectrum {
  channel: Channel;
  /** Of the differences between samples, which levels the slow drift so that it does not leak over the modes. */
  spectrum: Spectrum;
  power: Float64Array;
  binHz: number;
  validS: number;
  /** At each grid frequency, the smoothed power and its background. */
  smoothed: Float64Array;
  background: Float64Array;
  copies: number;
}

export interface Peak {
  frequencyHz: number;
  /** For each channel, its power over its background. */
  heights: number[];
}

export function ambientSpectra({ channels, series, rateHz }: Window): ChannelSpectrum[] {
  const inputs = series
    .map((values, position) => ({ channel: channels[position], ...clippedDifferences(values) }))
    .filter(({ values, validCount }) => validCount >= MIN_AMBIENT_S * rateHz && values.some(Boolean));
  const copies = copyCounts(inputs.map((input) => input.values));
  return inputs.map(({ channel, values, validCount }, position) => {
    const spectrum = spectrumOf(values);
    const power = powerOf(spectrum);
    const binHz = rateHz / spectrum.size;
    const validS = validCount / rateHz;
    const smoothed = smoothedOnGrid(power, binHz, validS);
    return {
      channel,
      spectrum,
      power,
      binHz,
      validS,
      smoothed,
      background: backgroundOf(smoothed),
      copies: copies[position],
    };
  });
}

export function backgroundAt({ background }: ChannelSpectrum, frequencyHz: number): number {
  return background[GRID_HZ.findIndex((hz) => hz >= frequencyHz)];
}

function smoothedOnGrid(power: Float64Array, binHz: number, validS: number): Float64Array {
  return GRID_HZ.map((frequencyHz) => {
    // Wide enough to average eight independent values, and no narrower than a lightly damped mode.
    const halfWidthHz = Math.max(0.025 * frequencyHz, 4 / validS);
    const first = Math.max(1, Math.round((frequencyHz - halfWidthHz) / binHz));
    const last = Math.round((frequencyHz + halfWidthHz) / binHz);
    let total = 0;
    for (let bin = first; bin <= last; bin++) total += power[bin];
    return total / (last - first + 1);
  });
}

function backgroundOf(smoothed: Float64Array): Float64Array {
  const last = smoothed.length - 1;
  const knots = Array.from({ length: Math.floor(last / BACKGROUND_KNOT_POINTS) + 2 }, (_, knot) => {
    const point = Math.min(last, knot * BACKGROUND_KNOT_POINTS);
    const reach = Math.min(BACKGROUND_POINTS, point, last - point);
    return median(smoothed.subarray(point - reach, point + reach + 1));
  });
  return smoothed.map((_, point) => {
    const knot = Math.floor(point / BACKGROUND_KNOT_POINTS);
    return knots[knot] * (knots[knot + 1] / knots[knot]) ** (point / BACKGROUND_KNOT_POINTS - knot);
  });
}

/** Peaks of the summed auto-spectra, which stand in for the largest singular value of the spectral matrix. */
export function findPeaks(spectra: ChannelSpectrum[]): Peak[] {
  const heights = spectra.map(({ smoothed, background }) =>
    smoothed.map((value, point) => value / background[point] || 0),
  );
  // Each channel counts by its own height, or a mode on one line would vanish among many lines without it.
  const summed = GRID_HZ.map((_, point) => {
    let [total, weights] = [0, 0];
    for (const [position, { copies }] of spectra.entries()) {
      const weight = heights[position][point] ** 2 / copies;
      total += weight * heights[position][point];
      weights += weight;
    }
    return total / weights || 0;
  });

  const valleyBetween = (a: number, b: number): number => {
    const stretch = summed.subarray(Math.min(a, b), Math.max(a, b) + 1);
    return Math.min(a, b) + stretch.indexOf(Math.min(...stretch));
  };
  const candidates = [...summed.keys()]
    .filter((point) => inModalBand(GRID_HZ[point]) && summed[point] >= MIN_PEAK_HEIGHT)
    .sort((a, b) => summed[b] - summed[a]);
  const tops: number[] = [];
  for (const point of candidates) {
    const standsAlone = tops.every((top) => summed[valleyBetween(top, point)] < MAX_VALLEY_SHARE * summed[point]);
    if (standsAlone && tops.length < MAX_PEAKS) tops.push(point);
  }

  return tops.map((top) => ({ frequencyHz: GRID_HZ[top], heights: heights.map((channel) => channel[top]) }));
}
