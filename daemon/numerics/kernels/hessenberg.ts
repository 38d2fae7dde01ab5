/** The two costly stages of eigenvalues.ts. The matrix is square and stored by rows. */
import { addScaled, dot, weightedSum } from "./matrix";

/** The fourth power of the rounding error, in a matrix whose largest cell is 1. */
const NEGLIGIBLE: f64 = f64.EPSILON * f64.EPSILON * f64.EPSILON * f64.EPSILON;

/** By Householder reflections, in place. `normal` and `along` are each room for one column. */
export function toHessenberg(cells: i32, size: i32, normal: i32, along: i32): void {
  const stride = 8 * size;
  for (let top = 1; top < size - 1; top++) {
    const count = size - top;
    const bytes = 8 * count;
    const corner = cells + top * stride + 8 * top;
    for (let row = 0; row < count; row++) {
      store<f64>(normal + 8 * row, load<f64>(corner + row * stride - 8));
      store<f64>(corner + row * stride - 8, 0);
    }
    const squares = dot(normal, normal, bytes);
    if (squares < NEGLIGIBLE) continue;
    const length = (load<f64>(normal) < 0 ? -1 : 1) * Math.sqrt(squares);
    store<f64>(normal, load<f64>(normal) + length);
    store<f64>(corner - 8, -length);
    const scale = -1 / (length * load<f64>(normal));
    weightedSum(corner, stride, count, normal, count, along);
    for (let row = 0; row < count; row++)
      addScaled(corner + row * stride, scale * load<f64>(normal + 8 * row), along, bytes);
    for (let row = cells + 8 * top; row < cells + size * stride; row += stride)
      addScaled(row, scale * dot(normal, row, bytes), normal, bytes);
  }
}

/** Two QR steps at once, shifted by the values of the last two rows: a bulge is made at the top and chased off the end. */
export function francisSweep(cells: i32, size: i32, first: i32, last: i32, hasOddShift: bool): void {
  const stride = 8 * size;
  const top = cells + first * (stride + 8);
  const end = cells + last * (stride + 8);
  const odd = hasOddShift ? abs(load<f64>(end - 8)) + abs(load<f64>(end - stride - 16)) : 0;
  // Differences from the top cell keep their precision where all the values are nearly equal.
  const lower = load<f64>(end) + 0.75 * odd - load<f64>(top);
  const upper = hasOddShift ? lower : load<f64>(end - stride - 8) - load<f64>(top);
  const across = hasOddShift ? -0.4375 * odd * odd : load<f64>(end - 8) * load<f64>(end - stride);
  let x = (lower * upper - across) / load<f64>(top + stride) + load<f64>(top + 8);
  let y = load<f64>(top + stride + 8) - load<f64>(top) - lower - upper;
  let z = load<f64>(top + 2 * stride + 8);
  for (let row = first, corner = top; row < last; row++, corner += stride + 8) {
    const hasThird = row + 2 <= last;
    if (row > first) {
      x = load<f64>(corner - 8);
      y = load<f64>(corner + stride - 8);
      z = hasThird ? load<f64>(corner + 2 * stride - 8) : 0;
    }
    const length = (x < 0 ? -1 : 1) * Math.sqrt(x * x + y * y + z * z);
    if (abs(length) < NEGLIGIBLE) continue;
    if (row > first) {
      store<f64>(corner - 8, -length);
      store<f64>(corner + stride - 8, 0);
      if (hasThird) store<f64>(corner + 2 * stride - 8, 0);
    }
    const weight = (x + length) / length;
    const second = y / (x + length);
    const third = z / (x + length);
    // The last reflector has only two entries. Its third weight is zero, and an offset of zero keeps that term inside the
    // matrix.
    reflectThree(corner, last - row + 1, 8, stride, hasThird ? 2 * stride : 0, weight, second, third);
    const height = min(last, row + 3) - first + 1;
    reflectThree(top + 8 * (row - first), height, stride, 8, hasThird ? 16 : 0, weight, second, third);
  }
}

/** Reflects `count` triples of cells that lie `step` apart. The offsets lead from a triple's first cell to its others. */
function reflectThree(
  at: i32,
  count: i32,
  step: i32,
  toSecond: i32,
  toThird: i32,
  weight: f64,
  second: f64,
  third: f64,
): void {
  for (; count > 0; count--, at += step) {
    const a = load<f64>(at);
    const b = load<f64>(at + toSecond);
    const c = load<f64>(at + toThird);
    const along = weight * (a + second * b + third * c);
    store<f64>(at + toThird, c - along * third);
    store<f64>(at + toSecond, b - along * second);
    store<f64>(at, a - along);
  }
}
