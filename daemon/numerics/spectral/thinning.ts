import { kernels } from "#kernels";
import { placeRows } from "../linear/products";
import { sum } from "../statistics";
import { workspace } from "../workspace";

/** Two samples are kept for every three, which at 10 a second still holds the modal band. */
export const THINNING = 1.5;

/** The kernel is written for this many. */
const TAPS = 12;
/** A Hann-windowed sinc, for outputs that fall on a sample and for those between two. */
const FILTERS = [0, 0.5].map((offset) => {
  const weights = new Float64Array(TAPS).map((_, tap) => {
    const distance = tap - (TAPS / 2 - 1) - offset;
    const phase = (Math.PI * distance) / THINNING;
    return (phase === 0 ? 1 : Math.sin(phase) / phase) * Math.cos((Math.PI * distance) / TAPS) ** 2;
  });
  return weights.map((weight) => weight / sum(weights));
});

/** Low-passes and resamples. The filter has no poles, and is used only where all its taps have data. */
export function thinned(series: Float64Array): Float64Array {
  const count = Math.max(0, Math.floor((series.length - TAPS) / THINNING) + 1);
  const [taps, samples, out] = workspace(2 * TAPS, series.length, count);
  samples.set(series);
  kernels.thin(samples.byteOffset, placeRows(FILTERS, taps), count, out.byteOffset);
  return out.slice();
}
