/** The eigenvectors of a small real matrix, one known value at a time, by a step of inverse iteration. */
import type { ComplexVector } from "./complex";
import { unpatterned } from "./tridiagonal";

export interface EigenvectorPair {
  /** Of unit length. */
  right: ComplexVector;
  /** Its plain product with `right`, without a conjugate, is 1. */
  left: ComplexVector;
}

/** The matrix less a value, as triangles with rows exchanged. The diagonal holds one over each pivot. */
interface Factors extends ComplexVector {
  size: number;
  /** The row that was exchanged with each. */
  exchanges: Int32Array;
}

/** Of a matrix in rows. The vectors last until the next call, since allocating them costs as much as finding them. */
export function eigenvectorFinder(
  matrix: Float64Array,
  size: number,
): (real: number, imaginary: number) => EigenvectorPair {
  const block = new Float64Array((2 * size + 5) * size);
  const rowsAt = (first: number, count = 1): Float64Array => block.subarray(first * size, (first + count) * size);
  const start = unpatterned(size, 0, rowsAt(0));
  const right = { real: rowsAt(1), imaginary: rowsAt(2) };
  const left = { real: rowsAt(3), imaginary: rowsAt(4) };
  const factors = { real: rowsAt(5, size), imaginary: rowsAt(5 + size, size), size, exchanges: new Int32Array(size) };
  let largest = 0;
  for (let at = 0; at < size * size; at++) largest = Math.max(largest, Math.abs(matrix[at]));
  return (real, imaginary) => {
    block.fill(0, size);
    factors.real.set(matrix);
    for (let at = 0; at < size * size; at += size + 1) {
      factors.real[at] -= real;
      factors.imaginary[at] = -imaginary;
    }
    factorise(factors, Number.EPSILON * (largest || 1));
    right.real.set(start);
    substitute(factors, right, "upper");
    // The left vector is large where the right one is, so that one's conjugate is a start that cannot miss it.
    for (let at = 0; at < size; at++) {
      left.real[at] = right.real[at];
      left.imaginary[at] = -right.imaginary[at];
    }
    substitute(factors, left, "upper transposed");
    substitute(factors, left, "lower transposed");
    for (let row = size - 1; row >= 0; row--) exchange(left, row, factors.exchanges[row], 1);
    scalePair(right, left);
    return { right, left };
  };
}

/** In place. A pivot of zero, which an exact value gives, is taken as `tiny`. */
function factorise(factors: Factors, tiny: number): void {
  const { real, imaginary, size, exchanges } = factors;
  for (let step = 0; step < size; step++) {
    let best = step;
    let squared = 0;
    for (let row = step, at = step * size + step; row < size; row++, at += size) {
      const own = real[at] * real[at] + imaginary[at] * imaginary[at];
      if (own <= squared) continue;
      squared = own;
      best = row;
    }
    exchanges[step] = best;
    if (best !== step) exchange(factors, step * size, best * size, size);
    const corner = step * size + step;
    const isZero = squared < tiny * tiny;
    const inverseX = isZero ? 1 / tiny : real[corner] / squared;
    const inverseY = isZero ? 0 : -imaginary[corner] / squared;
    real[corner] = inverseX;
    imaginary[corner] = inverseY;
    for (let lead = corner + size; lead < size * size; lead += size) {
      const x = real[lead] * inverseX - imaginary[lead] * inverseY;
      const y = real[lead] * inverseY + imaginary[lead] * inverseX;
      real[lead] = x;
      imaginary[lead] = y;
      if (x === 0 && y === 0) continue;
      for (let from = corner + 1, to = lead + 1, end = (step + 1) * size; from < end; from++, to++) {
        const fromX = real[from];
        const fromY = imaginary[from];
        real[to] -= x * fromX - y * fromY;
        imaginary[to] -= x * fromY + y * fromX;
      }
    }
  }
}

/** Solves with one triangle, in place. The lower one has ones on its diagonal. */
function substitute(
  { real, imaginary, size }: Factors,
  { real: xs, imaginary: ys }: ComplexVector,
  triangle: "upper" | "upper transposed" | "lower transposed",
): void {
  const isForward = triangle === "upper transposed";
  const rowStride = triangle === "upper" ? size : 1;
  const columnStride = triangle === "upper" ? 1 : size;
  for (let done = 0; done < size; done++) {
    const row = isForward ? done : size - 1 - done;
    const first = isForward ? 0 : row + 1;
    let x = xs[row];
    let y = ys[row];
    for (let column = first; column < first + done; column++) {
      const at = row * rowStride + column * columnStride;
      x -= real[at] * xs[column] - imaginary[at] * ys[column];
      y -= real[at] * ys[column] + imaginary[at] * xs[column];
    }
    const inverseX = triangle === "lower transposed" ? 1 : real[row * size + row];
    const inverseY = triangle === "lower transposed" ? 0 : imaginary[row * size + row];
    xs[row] = x * inverseX - y * inverseY;
    ys[row] = x * inverseY + y * inverseX;
  }
}

function exchange({ real, imaginary }: ComplexVector, a: number, b: number, count: number): void {
  for (let at = 0; at < count; at++) {
    const x = real[a + at];
    const y = imaginary[a + at];
    real[a + at] = real[b + at];
    imaginary[a + at] = imaginary[b + at];
    real[b + at] = x;
    imaginary[b + at] = y;
  }
}

function scalePair(right: ComplexVector, left: ComplexVector): void {
  let squared = 0;
  let x = 0;
  let y = 0;
  for (let at = 0; at < right.real.length; at++) {
    squared += right.real[at] ** 2 + right.imaginary[at] ** 2;
    x += left.real[at] * right.real[at] - left.imaginary[at] * right.imaginary[at];
    y += left.real[at] * right.imaginary[at] + left.imaginary[at] * right.real[at];
  }
  const length = Math.sqrt(squared);
  const scale = length / (x * x + y * y);
  for (let at = 0; at < right.real.length; at++) {
    right.real[at] /= length;
    right.imaginary[at] /= length;
    const real = left.real[at];
    left.real[at] = scale * (real * x + left.imaginary[at] * y);
    left.imaginary[at] = scale * (left.imaginary[at] * x - real * y);
  }
}
