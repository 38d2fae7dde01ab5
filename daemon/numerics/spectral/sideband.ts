/**
 * Cuts one band out of a series, shifts it down to zero and keeps only the samples that it needs. A pole in the band
 * keeps its decay and its phase, and loses the band's lower edge from its frequency.
 */
import { kernels } from "#kernels";
import { placeRows, rowsOf } from "../linear/products";
import { dot } from "../statistics";
import { DOUBLE_BYTES, workspace } from "../workspace";
import { carrierOf } from "./carrier";

export interface Sideband {
  /** One sample is kept in this many. The band is 1 / (2 x step) cycles a sample wide. */
  step: number;
  /** The lower edge, in cycles a sample. */
  low: number;
  cosineTaps: Float64Array;
  sineTaps: Float64Array;
}

/** The filter reaches this many samples either way. */
export const SIDEBAND_REACH = 25;
/**
 * Each edge is rounded over this share of the band's width, as a root raised cosine. What lies just outside folds back
 * in and makes up the loss, so white noise stays white and the edges need no poles to describe them. A band that
 * starts at zero has no image to fold in, and is raised near zero instead.
 */
const ROLL_OFF = 0.3;
const DESIGN_POINTS = 200;

export function sideband(low: number, step: number): Sideband {
  const width = 1 / (2 * step);
  const lowPass = (offset: number): number => {
    let total = 0;
    for (let point = 0.5; point < DESIGN_POINTS; point++) {
      const rise = Math.min(1, Math.max(0, (0.5 + ROLL_OFF / 2 - point / DESIGN_POINTS) / ROLL_OFF));
      total += Math.sin((Math.PI / 2) * rise) * Math.cos((2 * Math.PI * width * offset * point) / DESIGN_POINTS);
    }
    return total * Math.sqrt(Math.cos((Math.PI * offset) / (2 * SIDEBAND_REACH + 2)));
  };
  const [cosineTaps, sineTaps] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from({ length: 2 * SIDEBAND_REACH + 1 }, (_, tap) => {
      const offset = tap - SIDEBAND_REACH;
      return lowPass(offset) * wave(2 * Math.PI * (low + width / 2) * offset);
    }),
  );
  return { step, low, cosineTaps, sineTaps };
}

/**
 * The series are of one length. The last sample of each result lies `SIDEBAND_REACH` samples before their end. A sample
 * is NaN wherever the filter touches a NaN.
 */
export function cutSideband({ step, low, cosineTaps, sineTaps }: Sideband, all: Float64Array[]): Float64Array[] {
  const [length, taps] = [all[0]?.length ?? 0, cosineTaps.length];
  const count = Math.max(0, Math.floor((length - taps) / step) + 1);
  if (count === 0) return all.map(() => new Float64Array(0));
  const { real: cosine, imaginary: sine } = carrierOf(2 * Math.PI * low * step, count);
  const [input, filters, carrier, scratch, out] = workspace(
    all.length * length,
    2 * taps,
    2 * count,
    taps + all.length,
    all.length * count,
  );
  filters.set(cosineTaps);
  filters.set(sineTaps, taps);
  carrier.set(cosine);
  carrier.set(sine, count);
  const firstAt = placeRows(all, input) + DOUBLE_BYTES * (length - taps - step * (count - 1));
  kernels.shiftedBand(
    firstAt,
    DOUBLE_BYTES * length,
    all.length,
    step,
    filters.byteOffset,
    taps,
    carrier.byteOffset,
    count,
    scratch.byteOffset,
    out.byteOffset,
  );
  return rowsOf(out.slice(), count);
}

/** The factor by which the amplitude of a sinusoid in the band is multiplied. */
export function sidebandGain({ low, cosineTaps, sineTaps }: Sideband, cyclesPerSample: number): number {
  const radPerSample = 2 * Math.PI * cyclesPerSample;
  const carrier = carrierOf(radPerSample, cosineTaps.length, -radPerSample * SIDEBAND_REACH);
  const even = dot(cosineTaps, carrier.real);
  const odd = dot(sineTaps, carrier.imaginary);
  // A band that starts at zero is not shifted, so it is a plain low-pass filter.
  return low === 0 ? even : (even + odd) / 2;
}
