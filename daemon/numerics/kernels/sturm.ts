/** Sturm counts of a symmetric tridiagonal matrix: shifted, it has as many positive pivots as it has values above the shift. */

/** Eight shifts at once, so that the divider never waits. Writes eight counts, as doubles. */
export function countsAbove(diagonal: i32, beside: i32, size: i32, shifts: i32, counts: i32): void {
  let first = f64x2.splat(1);
  let second = first;
  let third = first;
  let fourth = first;
  memory.fill(counts, 0, 64);
  for (let at = 0; at < 8 * size; at += 8) {
    const link = at > 0 ? load<f64>(beside + at - 8) : 0;
    // The square is kept above zero. A pivot of zero then makes the next one infinite, which is counted correctly,
    // instead of NaN.
    const square = f64x2.splat(link * link + 1e-300);
    const own = v128.load64_splat(diagonal + at);
    first = nextPivots(first, own, square, shifts, counts);
    second = nextPivots(second, own, square, shifts + 16, counts + 16);
    third = nextPivots(third, own, square, shifts + 32, counts + 32);
    fourth = nextPivots(fourth, own, square, shifts + 48, counts + 48);
  }
  for (let at = counts; at < counts + 64; at += 8) store<f64>(at, f64(load<i32>(at)));
}

function nextPivots(pivots: v128, own: v128, square: v128, shifts: i32, counts: i32): v128 {
  const next = f64x2.sub(f64x2.sub(own, v128.load(shifts)), f64x2.div(square, pivots));
  v128.store(counts, i64x2.sub(v128.load(counts), f64x2.ge(next, f64x2.splat(0))));
  return next;
}
