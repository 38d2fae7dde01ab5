/**
 * Sturm counts of a symmetric tridiagonal matrix. Shifted, its leading minors change sign once for each value under the
 * shift. Minors need no division, unlike pivots, but they must be rescaled before they underflow.
 */

/** Keeps two minors in a row from both being zero. It moves no value by more than a part in 10^17 of the trace. */
const LEAST_SQUARE: f64 = 1e-34;
/** A row shrinks the last two minors by `LEAST_SQUARE` at most, so this many cannot make them underflow. */
const ROWS_BETWEEN_RESCALES = 8;

/**
 * Counts the values above each of the first `lanes` shifts, rounded up to a multiple of four, and writes the counts as
 * doubles. No value is larger in size than `trace`.
 */
export function countsAbove(
  diagonal: i32,
  beside: i32,
  size: i32,
  trace: f64,
  shifts: i32,
  lanes: i32,
  counts: i32,
): void {
  for (let at = 0; at < 8 * lanes; at += 32) fourCounts(diagonal, beside, size, 1 / trace, shifts + at, counts + at);
}

function fourCounts(diagonal: i32, beside: i32, size: i32, scale: f64, shifts: i32, counts: i32): void {
  const lowShifts = scaledShifts(shifts, scale);
  const highShifts = scaledShifts(shifts + 16, scale);
  let low = f64x2.splat(1);
  let high = low;
  let lowBefore = f64x2.splat(0);
  let highBefore = lowBefore;
  let lowChanges = i64x2.splat(0);
  let highChanges = lowChanges;
  let link: f64 = 0;
  for (let first = 0; first < size; first += ROWS_BETWEEN_RESCALES) {
    for (let at = 8 * first, end = 8 * min(size, first + ROWS_BETWEEN_RESCALES); at < end; at += 8) {
      const square = f64x2.splat(link * link + LEAST_SQUARE);
      const own = f64x2.splat(scale * load<f64>(diagonal + at));
      const lowNext = f64x2.sub(f64x2.mul(f64x2.sub(own, lowShifts), low), f64x2.mul(square, lowBefore));
      const highNext = f64x2.sub(f64x2.mul(f64x2.sub(own, highShifts), high), f64x2.mul(square, highBefore));
      lowChanges = i64x2.add(lowChanges, i64x2.shr_u(v128.xor(low, lowNext), 63));
      highChanges = i64x2.add(highChanges, i64x2.shr_u(v128.xor(high, highNext), 63));
      lowBefore = low;
      highBefore = high;
      low = lowNext;
      high = highNext;
      // After the last row this reads one value too many, which is never used.
      link = scale * load<f64>(beside + at);
    }
    const lowFactors = rescaling(low, lowBefore);
    const highFactors = rescaling(high, highBefore);
    low = f64x2.mul(low, lowFactors);
    lowBefore = f64x2.mul(lowBefore, lowFactors);
    high = f64x2.mul(high, highFactors);
    highBefore = f64x2.mul(highBefore, highFactors);
  }
  storeCounts(counts, size, lowChanges);
  storeCounts(counts + 16, size, highChanges);
}

/** A shift beyond all values is brought nearer, so that no minor overflows. */
function scaledShifts(shifts: i32, scale: f64): v128 {
  return f64x2.pmin(f64x2.mul(v128.load(shifts), f64x2.splat(scale)), f64x2.splat(2));
}

/** The power of two that brings the larger of the two to between 2 and 4. It is made from the exponent's bits. */
function rescaling(a: v128, b: v128): v128 {
  return v128.andnot(f64x2.splat(Infinity), f64x2.pmax(f64x2.abs(a), f64x2.abs(b)));
}

function storeCounts(counts: i32, size: i32, changes: v128): void {
  store<f64>(counts, f64(size - i32x4.extract_lane(changes, 0)));
  store<f64>(counts, f64(size - i32x4.extract_lane(changes, 2)), 8);
}
