/** The peaks of a site's summed spectra. */
import type { Channel } from "../../signals/channel";
import { type ChannelSpectrum, GRID_HZ } from "../channel-spectrum";
import { inModalBand } from "../estimate";

const MIN_PEAK_HEIGHT = 2;
/** Two maxima are one ragged peak unless the sum falls to this share of the lower one between them. */
const MAX_VALLEY_SHARE = 0.45;
const MAX_PEAKS = 12;

/** A channel's power over its background, at each grid frequency. */
export type Heights = Pick<ChannelSpectrum, "channel" | "heights" | "copies">;

export interface Peak {
  frequencyHz: number;
  /** The peak's place in `GRID_HZ`. */
  point: number;
  /** Each channel's power over its background, highest first. */
  heights: Map<Channel, number>;
}

/** Peaks of the summed auto-spectra, which stand in for the largest singular value of the spectral matrix. */
export function findPeaks(spectra: Heights[]): Peak[] {
  // Each channel is weighted by its own peak height. Otherwise a mode in one channel would vanish among many channels
  // without it.
  const [totals, weights] = [new Float64Array(GRID_HZ.length), new Float64Array(GRID_HZ.length)];
  for (const { heights, copies } of spectra) {
    for (let point = 0; point < heights.length; point++) {
      const weight = heights[point] ** 2 / copies;
      totals[point] += weight * heights[point];
      weights[point] += weight;
    }
  }
  const summed = totals.map((total, point) => total / weights[point] || 0);

  const lowestBetween = (a: number, b: number): number => {
    let lowest = Number.POSITIVE_INFINITY;
    for (let point = Math.min(a, b); point <= Math.max(a, b); point++) lowest = Math.min(lowest, summed[point]);
    return lowest;
  };
  const candidates = [...summed.keys()]
    .filter((point) => inModalBand(GRID_HZ[point]) && summed[point] >= MIN_PEAK_HEIGHT)
    .sort((a, b) => summed[b] - summed[a]);
  const tops: number[] = [];
  for (const point of candidates) {
    const standsAlone = tops.every((top) => lowestBetween(top, point) < MAX_VALLEY_SHARE * summed[point]);
    if (standsAlone && tops.length < MAX_PEAKS) tops.push(point);
  }

  return tops.map((point) => {
    const each = spectra.map(({ channel, heights }): [Channel, number] => [channel, heights[point]]);
    return { frequencyHz: GRID_HZ[point], point, heights: new Map(each.sort(([, a], [, b]) => b - a)) };
  });
}
