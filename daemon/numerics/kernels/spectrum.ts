/** The passes over a long spectrum that come after its transform. */
import { total } from "./matrix";

/** Copies the bins to `kept` in single precision, and leaves in their place the running sum of the power from bin 1. */
export function keepAndSumPower(bins: i32, count: i32, kept: i32): void {
  let sum: f64 = 0;
  for (let bin = 0; bin < count; bin++) {
    const parts = v128.load(bins + 16 * bin);
    v128.store64_lane(kept + 8 * bin, f32x4.demote_f64x2_zero(parts), 0);
    if (bin > 0) sum += total(f64x2.mul(parts, parts));
    store<f64>(bins + 8 * bin, sum);
  }
}

/** The median of an odd number of values, none NaN. Each candidate is ranked by counting, which narrows the rest. */
export function middleValue(values: i32, count: i32): f64 {
  const last = values + 8 * (count - 1);
  let low = -Infinity;
  let high = Infinity;
  // A smooth spectrum has its median near its middle.
  for (let step = 0, index = count / 2; step < count; step++, index = index + 1 < count ? index + 1 : 0) {
    const candidate = load<f64>(values + 8 * index);
    if (!(i32(candidate > low) & i32(candidate < high))) continue;
    const candidates = f64x2.splat(candidate);
    let below = i64x2.splat(0);
    let above = below;
    for (let at = values; at < last; at += 16) {
      below = i64x2.sub(below, f64x2.lt(v128.load(at), candidates));
      above = i64x2.sub(above, f64x2.gt(v128.load(at), candidates));
    }
    if (countIn(below) + i32(load<f64>(last) < candidate) > count / 2) high = candidate;
    else if (countIn(above) + i32(load<f64>(last) > candidate) > count / 2) low = candidate;
    else return candidate;
  }
  return high;
}

function countIn(lanes: v128): i32 {
  return i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 2);
}
