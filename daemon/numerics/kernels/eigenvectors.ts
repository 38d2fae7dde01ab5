/** Inverse iteration at a complex eigenvalue. Each SIMD vector holds one complex number. */

function times(a: v128, b: v128): v128 {
  const turned = v128.xor(v128.shuffle<f64>(a, a, 1, 0), f64x2(-0.0, 0));
  return f64x2.add(f64x2.mul(a, v128.shuffle<f64>(b, b, 0, 0)), f64x2.mul(turned, v128.shuffle<f64>(b, b, 1, 1)));
}

function conjugate(value: v128): v128 {
  return v128.xor(value, f64x2(0, -0.0));
}

function squaredSize(value: v128): f64 {
  const squares = f64x2.mul(value, value);
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}

function inverse(value: v128): v128 {
  return f64x2.div(conjugate(value), f64x2.splat(squaredSize(value)));
}

function subtractMultiple(row: i32, factor: v128, other: i32, bytes: i32): void {
  for (let at = 0; at < bytes; at += 16)
    v128.store(row + at, f64x2.sub(v128.load(row + at), times(v128.load(other + at), factor)));
}

function sumOfProducts(a: i32, b: i32, bytes: i32): v128 {
  let sum = f64x2.splat(0);
  for (let at = 0; at < bytes; at += 16) sum = f64x2.add(sum, times(v128.load(a + at), v128.load(b + at)));
  return sum;
}

function exchange(a: i32, b: i32, bytes: i32): void {
  for (let at = 0; at < bytes; at += 16) {
    const value = v128.load(a + at);
    v128.store(a + at, v128.load(b + at));
    v128.store(b + at, value);
  }
}

/** Elimination with row exchanges, in place. The diagonal is left holding one over each pivot, or over `tiny` if that is larger. */
function factorise(cells: i32, size: i32, tiny: f64, exchanges: i32): void {
  const stride = 16 * size;
  for (let step = 0, corner = cells; step < size; step++, corner += stride + 16) {
    let best = step;
    let largest: f64 = 0;
    for (let row = step; row < size; row++) {
      const own = squaredSize(v128.load(corner + (row - step) * stride));
      best = own > largest ? row : best;
      largest = own > largest ? own : largest;
    }
    store<i32>(exchanges + 4 * step, best);
    if (best !== step) exchange(cells + step * stride, cells + best * stride, stride);
    const scale = inverse(largest < tiny * tiny ? f64x2(tiny, 0) : v128.load(corner));
    v128.store(corner, scale);
    for (let lead = corner + stride; lead < cells + size * stride; lead += stride) {
      const factor = times(v128.load(lead), scale);
      v128.store(lead, factor);
      subtractMultiple(lead + 16, factor, corner + 16, 16 * (size - 1 - step));
    }
  }
}

/**
 * The right and left eigenvectors of a real matrix at one eigenvalue, scaled so that their product without a conjugate
 * is 1. On entry `right` holds a start vector. `cells` is room for a complex matrix, and `exchanges` for one integer a
 * row.
 */
export function eigenvectorPair(
  matrix: i32,
  size: i32,
  real: f64,
  imaginary: f64,
  tiny: f64,
  cells: i32,
  exchanges: i32,
  right: i32,
  left: i32,
): void {
  const stride = 16 * size;
  for (let at = 0; at < size * size; at++) v128.store(cells + 16 * at, v128.load64_zero(matrix + 8 * at));
  for (let corner = cells; corner < cells + size * stride; corner += stride + 16)
    v128.store(corner, f64x2.sub(v128.load(corner), f64x2(real, imaginary)));
  factorise(cells, size, tiny, exchanges);

  let squares: f64 = 0;
  for (let at = stride - 16; at >= 0; at -= 16) {
    const corner = cells + at * size + at;
    const known = sumOfProducts(corner + 16, right + at + 16, stride - 16 - at);
    v128.store(right + at, times(f64x2.sub(v128.load(right + at), known), v128.load(corner)));
    squares += squaredSize(v128.load(right + at));
  }
  // The right vector's conjugate is the best start, because it has the largest component along the left vector.
  for (let at = 0; at < stride; at += 16) {
    v128.store(right + at, f64x2.mul(v128.load(right + at), f64x2.splat(1 / Math.sqrt(squares))));
    v128.store(left + at, conjugate(v128.load(right + at)));
  }
  for (let at = 0; at < stride; at += 16) {
    const corner = cells + at * size + at;
    v128.store(left + at, times(v128.load(left + at), v128.load(corner)));
    subtractMultiple(left + at + 16, v128.load(left + at), corner + 16, stride - 16 - at);
  }
  for (let at = stride - 16; at > 0; at -= 16) subtractMultiple(left, v128.load(left + at), cells + at * size, at);
  for (let row = size - 1; row >= 0; row--) exchange(left + 16 * row, left + 16 * load<i32>(exchanges + 4 * row), 16);
  const scale = inverse(sumOfProducts(left, right, stride));
  for (let at = 0; at < stride; at += 16) v128.store(left + at, times(v128.load(left + at), scale));
}
