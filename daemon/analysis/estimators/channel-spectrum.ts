/** One channel's spectrum of ambient data, smoothed, and its background. */
import { kernels } from "#kernels";
import { spectrumOf } from "../../numerics/spectral/fourier";
import { DOUBLE_BYTES } from "../../numerics/workspace";
import type { Channel } from "../signals/channel";

/** Frequencies 1.5% apart, reaching past the modal band so that peaks at its edges have a background. */
export const GRID_HZ = Float64Array.from({ length: 290 }, (_, point) => 0.05 * 1.015 ** point);
/** This is above every bin that the last grid point averages. Higher bins are never read, so they are not kept. */
export const HIGHEST_KEPT_HZ = 3.9;
/** The background is the median over a factor of 1.6 either way, which is far wider than any mode's peak. */
const BACKGROUND_POINTS = 32;
const BACKGROUND_KNOT_POINTS = 8;

/** The inputs of a transform other than the series, and the arrays that it fills. */
export interface SpectrumSlot {
  binHz: number;
  validS: number;
  /**
   * Interleaved real and imaginary parts. The first differences are transformed, so that drift does not leak into the
   * spectrum.
   */
  bins: Float32Array;
  /** At each grid frequency: the background of the smoothed power, and the ratio of that power to the background. */
  background: Float64Array;
  heights: Float64Array;
}

export interface ChannelSpectrum extends SpectrumSlot {
  channel: Channel;
  copies: number;
}

export function fillSpectrum(differences: Float64Array, slot: SpectrumSlot): void {
  const { binHz, validS, background, heights } = slot;
  const { bins, spare } = spectrumOf(differences);
  const kept = new Float32Array(spare.buffer, spare.byteOffset, slot.bins.length);
  kernels.keepAndSumPower(bins.byteOffset, kept.length / 2, kept.byteOffset);
  slot.bins.set(kept);
  const [powerUpTo, smoothed] = [bins, spare.subarray(0, GRID_HZ.length)];
  for (let point = 0; point < GRID_HZ.length; point++) {
    // Wide enough to average eight independent values, and no narrower than a lightly damped mode.
    const halfWidthHz = Math.max(0.025 * GRID_HZ[point], 4 / validS);
    const first = Math.max(1, Math.round((GRID_HZ[point] - halfWidthHz) / binHz));
    const last = Math.round((GRID_HZ[point] + halfWidthHz) / binHz);
    smoothed[point] = (powerUpTo[last] - powerUpTo[first - 1]) / (last - first + 1);
  }
  fillBackground(smoothed, background);
  for (let point = 0; point < GRID_HZ.length; point++) heights[point] = smoothed[point] / background[point] || 0;
}

/** Running medians at knots, and straight lines between them on logarithmic axes. `smoothed` lies in the workspace. */
function fillBackground(smoothed: Float64Array, background: Float64Array): void {
  const last = smoothed.length - 1;
  for (let first = 0, level = smoothed[0]; first <= last; first += BACKGROUND_KNOT_POINTS) {
    const knot = Math.min(last, first + BACKGROUND_KNOT_POINTS);
    const reach = Math.min(BACKGROUND_POINTS, knot, last - knot);
    const next = kernels.middleValue(smoothed.byteOffset + DOUBLE_BYTES * (knot - reach), 2 * reach + 1);
    const factor = Math.exp(Math.log(next / level) / BACKGROUND_KNOT_POINTS);
    for (let point = first; point < first + BACKGROUND_KNOT_POINTS && point <= last; point++, level *= factor)
      background[point] = level;
    level = next;
  }
}
