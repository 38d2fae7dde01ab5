/** The long loops of the subspace methods. */
import { rowProducts, total, totals } from "./matrix";

/** Two rows against four: six loads serve eight sums. `bytes` is a whole number of pairs. */
function eightDots(a: i32, aStride: i32, b: i32, bStride: i32, bytes: i32, out: i32, outStride: i32): void {
  let upper0 = f64x2.splat(0);
  let upper1 = upper0;
  let upper2 = upper0;
  let upper3 = upper0;
  let lower0 = upper0;
  let lower1 = upper0;
  let lower2 = upper0;
  let lower3 = upper0;
  for (const end = a + bytes; a < end; a += 16, b += 16) {
    const upper = v128.load(a);
    const lower = v128.load(a + aStride);
    let other = v128.load(b);
    upper0 = f64x2.add(upper0, f64x2.mul(upper, other));
    lower0 = f64x2.add(lower0, f64x2.mul(lower, other));
    other = v128.load(b + bStride);
    upper1 = f64x2.add(upper1, f64x2.mul(upper, other));
    lower1 = f64x2.add(lower1, f64x2.mul(lower, other));
    other = v128.load(b + 2 * bStride);
    upper2 = f64x2.add(upper2, f64x2.mul(upper, other));
    lower2 = f64x2.add(lower2, f64x2.mul(lower, other));
    other = v128.load(b + 3 * bStride);
    upper3 = f64x2.add(upper3, f64x2.mul(upper, other));
    lower3 = f64x2.add(lower3, f64x2.mul(lower, other));
  }
  v128.store(out, totals(upper0, upper1));
  v128.store(out, totals(upper2, upper3), 16);
  v128.store(out + outStride, totals(lower0, lower1));
  v128.store(out + outStride, totals(lower2, lower3), 16);
}

/** What `rowProducts` gives, faster where both sides have several long rows. */
export function blockProducts(
  a: i32,
  aStride: i32,
  aRows: i32,
  b: i32,
  bStride: i32,
  bRows: i32,
  length: i32,
  out: i32,
): void {
  const bytes = 8 * (length & ~1);
  const blocked = bRows & ~3;
  for (let row = 0; row < aRows; row++, a += aStride, out += 8 * bRows) {
    const done = row < (aRows & ~1) ? blocked : 0;
    for (let other = 0; row % 2 === 0 && other < done; other += 4)
      eightDots(a, aStride, b + other * bStride, bStride, bytes, out + 8 * other, 8 * bRows);
    for (let other = 0; length % 2 === 1 && other < done; other++) {
      const last = load<f64>(a + bytes) * load<f64>(b + other * bStride + bytes);
      store<f64>(out + 8 * other, load<f64>(out + 8 * other) + last);
    }
    rowProducts(a, 0, 1, b + done * bStride, bStride, bRows - done, length, out + 8 * done);
  }
}

function pairOfTaps(series: i32, taps: i32, at: i32): v128 {
  return f64x2.mul(v128.load(series + at), v128.load(taps + at));
}

function twelveTaps(series: i32, taps: i32): f64 {
  const first = f64x2.add(pairOfTaps(series, taps, 0), pairOfTaps(series, taps, 16));
  const second = f64x2.add(pairOfTaps(series, taps, 32), pairOfTaps(series, taps, 48));
  const third = f64x2.add(pairOfTaps(series, taps, 64), pairOfTaps(series, taps, 80));
  return total(f64x2.add(f64x2.add(first, second), third));
}

/** Writes `count` samples, two for every three of the series. `taps` holds twelve for the even ones, then twelve for the odd. */
export function thin(series: i32, taps: i32, count: i32, out: i32): void {
  for (let index = 0; index < count; index++)
    store<f64>(out + 8 * index, twelveTaps(series + 8 * ((3 * index) >> 1), taps + 96 * (index & 1)));
}
