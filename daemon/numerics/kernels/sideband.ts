/** The filter that cuts a band out of several series. */
import { rowProducts } from "./matrix";

/**
 * Writes `count` samples of each series to its row of `out`. `filters` holds the cosine taps and then the sine taps, and
 * `carrier` the cosines and then the sines. The carrier is applied to the taps, which all series share, so each sample
 * needs one filter and not two. `scratch` is room for one filter and one value for each series.
 */
export function shiftedBand(
  series: i32,
  seriesStride: i32,
  seriesCount: i32,
  step: i32,
  filters: i32,
  taps: i32,
  carrier: i32,
  count: i32,
  scratch: i32,
  out: i32,
): void {
  const sums = scratch + 8 * taps;
  for (let sample = 0; sample < count; sample++, series += 8 * step) {
    const cosine = v128.load64_splat(carrier + 8 * sample);
    const sine = v128.load64_splat(carrier + 8 * (count + sample));
    // A last pair may reach one value past the taps, which the sums then overwrite.
    for (let at = 0; at < 8 * taps; at += 16) {
      const bySine = f64x2.mul(sine, v128.load(filters + 8 * taps + at));
      v128.store(scratch + at, f64x2.sub(f64x2.mul(cosine, v128.load(filters + at)), bySine));
    }
    rowProducts(scratch, 0, 1, series, seriesStride, seriesCount, taps, sums);
    for (let row = 0; row < seriesCount; row++) store<f64>(out + 8 * (row * count + sample), load<f64>(sums + 8 * row));
  }
}
