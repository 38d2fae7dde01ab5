/** Each channel's spectrum of ambient data, and the peaks of their sum. */
import { powerOf, type Spectrum, spectrumOf } from "../numerics/fourier";
import { differences, mean, median } from "../numerics/statistics";
import type { Channel, Window } from "../signals/channel";
import { inModalBand } from "./estimate";
import { copyCounts } from "./near-copies";

/** The shortest record in which a peak can be told from chance. */
const MIN_AMBIENT_S = 90;
/** Steps and spikes are cut to this many mean deviations. Gaussian noise passes it once in a million samples. */
const CLIP_DEVIATIONS = 6;
const CLIP_BLOCK_SAMPLES = 50;

/** Frequencies 1.5% apart, reaching past the modal band so that peaks at its edges have a background. */
const GRID_HZ = Float64Array.from({ length: 290 }, (_, point) => 0.05 * 1.015 ** point);
/** The background is the median over a factor of 1.6 either way, which is far wider than any mode's peak. */
const BACKGROUND_POINTS = 32;
const BACKGROUND_KNOT_POINTS = 8;
/** A peak is fitted from this far below it to this far above, or to the valley before the next one. */
const FIT_POINTS = 30;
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
  fromHz: number;
  toHz: number;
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

/** Missing samples become zeros, which add nothing to the spectrum. */
function clippedDifferences(series: Float64Array): { values: Float64Array; validCount: number } {
  const values = differences(series);
  let [total, validCount, totalDeviation] = [0, 0, 0];
  for (const step of values) {
    if (Number.isNaN(step)) continue;
    total += step;
    validCount++;
  }
  for (let index = 0; index < values.length; index++) {
    values[index] = values[index] - total / validCount || 0;
    totalDeviation += Math.abs(values[index]);
  }
  const limit = (CLIP_DEVIATIONS * totalDeviation) / validCount;
  for (let first = 0; first < values.length; first += CLIP_BLOCK_SAMPLES) {
    const block = values.subarray(first, first + CLIP_BLOCK_SAMPLES);
    if (block.every((step) => Math.abs(step) <= limit)) continue;
    // A swing that has grown is no spike, and cutting its crests would give it harmonics.
    const localLimit = Math.max(limit, CLIP_DEVIATIONS * median(block.map(Math.abs)));
    block.set(block.map((step) => Math.max(-localLimit, Math.min(localLimit, step))));
  }
  return { values, validCount };
}

function smoothedOnGrid(power: Float64Array, binHz: number, validS: number): Float64Array {
  return GRID_HZ.map((frequencyHz) => {
    // Wide enough to average eight independent values, and no narrower than a lightly damped mode.
    const halfWidthHz = Math.max(0.025 * frequencyHz, 4 / validS);
    const first = Math.max(1, Math.round((frequencyHz - halfWidthHz) / binHz));
    return mean(power.subarray(first, Math.round((frequencyHz + halfWidthHz) / binHz) + 1));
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

  return tops.map((top) => {
    // A neighbour much lower than this peak disturbs its fit less than a narrower band would.
    const valleys = tops
      .filter((other) => other !== top && summed[other] >= Math.min(summed[top], 3 * MIN_PEAK_HEIGHT))
      .map((other) => valleyBetween(top, other));
    return {
      frequencyHz: GRID_HZ[top],
      fromHz: GRID_HZ[Math.max(0, top - FIT_POINTS, ...valleys.filter((valley) => valley < top))],
      toHz: GRID_HZ[Math.min(GRID_HZ.length - 1, top + FIT_POINTS, ...valleys.filter((valley) => valley > top))],
      heights: heights.map((channel) => channel[top]),
    };
  });
}
