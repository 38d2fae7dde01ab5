/** The passes over a long series that come before its transform. */
import { total } from "./matrix";

/**
 * Writes the first differences, less their mean, with zeros for those that are NaN. `series` holds `count` + 1 samples,
 * and both it and `differences` need room for one more value. Writes three doubles to `out`: the number of valid
 * differences, the sum of their absolute values, and the largest absolute value.
 */
export function centredDifferences(series: i32, count: i32, differences: i32, out: i32): void {
  store<f64>(series + 8 * count + 8, NaN);
  const ones = f64x2.splat(1);
  let totals = f64x2.splat(0);
  let counts = totals;
  for (let at = 0; at < 8 * count; at += 16) {
    const difference = f64x2.sub(v128.load(series + at, 8), v128.load(series + at));
    const isNumber = f64x2.eq(difference, difference);
    v128.store(differences + at, difference);
    totals = f64x2.add(totals, v128.and(difference, isNumber));
    counts = f64x2.add(counts, v128.and(ones, isNumber));
  }
  const validCount = total(counts);
  const drift = f64x2.splat(total(totals) / validCount);
  let sizes = f64x2.splat(0);
  let largest = sizes;
  for (let at = 0; at < 8 * count; at += 16) {
    const centred = f64x2.sub(v128.load(differences + at), drift);
    const difference = v128.and(centred, f64x2.eq(centred, centred));
    v128.store(differences + at, difference);
    sizes = f64x2.add(sizes, f64x2.abs(difference));
    largest = f64x2.pmax(largest, f64x2.abs(difference));
  }
  store<f64>(out, validCount);
  store<f64>(out, total(sizes), 8);
  store<f64>(out, max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1)), 16);
}
