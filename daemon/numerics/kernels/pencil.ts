/** The loops that a Matrix Pencil fit runs for every channel. */
import { addScaled, dot, rowProducts } from "./matrix";

/**
 * Adds one series to the upper triangle of `increments`. The first row receives the first row of the Gram matrix of the
 * series' Hankel matrix. Every other cell receives its difference from the previous cell on its diagonal. `firstRow` is
 * room for one row.
 */
export function addHankelIncrements(series: i32, length: i32, width: i32, increments: i32, firstRow: i32): void {
  const height = length - width + 1;
  rowProducts(series, 0, 1, series, 8, width, height, firstRow);
  addScaled(increments, 1, firstRow, 8 * width);
  for (let row = 1; row < width; row++) {
    const head = series + 8 * (row - 1);
    const tail = head + 8 * height;
    addPair(increments + 8 * (row * width + row), load<f64>(tail), tail, -load<f64>(head), head, width - row);
  }
}

/** Turns those increments into the whole Gram matrix, in place. */
export function sumDiagonals(increments: i32, width: i32): void {
  const stride = 8 * width;
  for (let row = 0, corner = increments; row < width; row++, corner += stride + 8) {
    if (row > 0) addScaled(corner, 1, corner - stride - 8, 8 * (width - row));
    for (let lag = 1; lag < width - row; lag++) store<f64>(corner + lag * stride, load<f64>(corner + 8 * lag));
  }
}

/** Adds two rows, each times its factor, to `sum`. */
export function addPair(sum: i32, aFactor: f64, a: i32, bFactor: f64, b: i32, length: i32): void {
  const aFactors = f64x2.splat(aFactor);
  const bFactors = f64x2.splat(bFactor);
  let at = 0;
  for (; at + 16 <= 8 * length; at += 16) {
    const pair = f64x2.add(f64x2.mul(aFactors, v128.load(a + at)), f64x2.mul(bFactors, v128.load(b + at)));
    v128.store(sum + at, f64x2.add(v128.load(sum + at), pair));
  }
  if (length & 1)
    store<f64>(sum + at, load<f64>(sum + at) + (aFactor * load<f64>(a + at) + bFactor * load<f64>(b + at)));
}

export function energy(row: i32, length: i32): f64 {
  return dot(row, row, 8 * length);
}

/** Writes the energy of what a resonator, as in band-pass.ts, passes of each of two rows. */
export function passedEnergies(a: i32, b: i32, length: i32, gain: f64, tuning: f64, feedback: f64, out: i32): void {
  const tunings = f64x2.splat(tuning);
  const feedbacks = f64x2.splat(feedback);
  let energies = f64x2.splat(0);
  let last = energies;
  let beforeLast = energies;
  for (let at = 0; at < 8 * (length - 2); at += 8) {
    const inputs = f64x2.sub(pairAt(a + at + 16, b + at + 16), pairAt(a + at, b + at));
    const next = f64x2.add(f64x2.sub(inputs, f64x2.mul(feedbacks, beforeLast)), f64x2.mul(tunings, last));
    beforeLast = last;
    last = next;
    energies = f64x2.add(energies, f64x2.mul(next, next));
  }
  v128.store(out, f64x2.mul(energies, f64x2.splat(gain * gain)));
}

function pairAt(a: i32, b: i32): v128 {
  return v128.load64_lane(b, v128.load64_zero(a), 1);
}

/**
 * Turns an eigenvector of the tridiagonal matrix into one of the original, by the reflectors that `tridiagonalise` left
 * in `matrix`.
 */
export function undoReflections(matrix: i32, size: i32, vector: i32): void {
  for (let row = 1; row < size; row++) {
    const normal = matrix + 8 * row * size;
    addScaled(vector, -2 * dot(normal, vector, 8 * row), normal, 8 * row);
  }
}
