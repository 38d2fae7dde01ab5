/**
 * The eigenvalues of a small real matrix, by Francis's double shift (Golub and Van Loan, section 7.5), without vectors.
 *
 * ml-matrix always computes the vectors too, which makes a Matrix Pencil fit of one channel take 1.4 times as long (see
 * docs/speed.md). Its iteration also has no limit: version 6.15 never returns for [[0, 0, -1], [0, 0, -1], [1, 1, 0]].
 */
import type { ComplexVector } from "../complex";

/** An eigenvalue takes a few sweeps. The limit only guarantees that the loop ends. */
const MAX_SWEEPS = 300;
/**
 * The usual shifts never converge on some matrices, such as a cyclic permutation, so another shift is tried at this
 * interval.
 */
const SWEEPS_BETWEEN_ODD_SHIFTS = 10;

/**
 * The matrix is stored by rows and is not changed. The two values of a conjugate pair are adjacent, with the positive
 * imaginary part first.
 */
export function eigenvalues(matrix: Float64Array, size: number): ComplexVector {
  const cells = matrix.slice(0, size * size);
  let largest = 0;
  for (let at = 0; at < cells.length; at++) largest = Math.max(largest, Math.abs(cells[at]));
  if (!Number.isFinite(largest)) throw new RangeError("a matrix holds a value that is not finite");
  const values = { real: new Float64Array(size), imaginary: new Float64Array(size) };
  if (largest === 0) return values;
  // No square overflows at this scale.
  for (let at = 0; at < cells.length; at++) cells[at] /= largest;
  toHessenberg(cells, size, values.real);
  for (let last = size - 1, sweeps = 0; last >= 0; ) {
    const first = blockStart(cells, size, last, sweeps);
    if (last - first >= 2 && sweeps < MAX_SWEEPS) {
      sweep(cells, size, first, last, ++sweeps % SWEEPS_BETWEEN_ODD_SHIFTS === 0);
      continue;
    }
    if (first === last) values.real[last] = cells[last * size + last];
    else takePair(cells, size, last, values);
    last -= first === last ? 1 : 2;
    sweeps = 0;
  }
  for (let at = 0; at < size; at++) {
    values.real[at] *= largest;
    values.imaginary[at] *= largest;
  }
  return values;
}

/** By Householder reflections, in place. `normal` is room for one column. */
function toHessenberg(cells: Float64Array, size: number, normal: Float64Array): void {
  for (let top = 1; top < size - 1; top++) {
    let squares = 0;
    for (let row = top; row < size; row++) {
      normal[row] = cells[row * size + top - 1];
      cells[row * size + top - 1] = 0;
      squares += normal[row] * normal[row];
    }
    if (squares < Number.EPSILON ** 4) continue;
    const length = (normal[top] < 0 ? -1 : 1) * Math.sqrt(squares);
    normal[top] += length;
    cells[top * size + top - 1] = -length;
    const scale = 1 / (length * normal[top]);
    for (let column = top; column < size; column++) {
      let along = 0;
      for (let row = top; row < size; row++) along += normal[row] * cells[row * size + column];
      along *= scale;
      for (let row = top; row < size; row++) cells[row * size + column] -= along * normal[row];
    }
    for (let start = 0; start < size * size; start += size) {
      let along = 0;
      for (let column = top; column < size; column++) along += normal[column] * cells[start + column];
      along *= scale;
      for (let column = top; column < size; column++) cells[start + column] -= along * normal[column];
    }
  }
}

/** The first row of the block that ends at `last` and has no negligible cell under its diagonal. */
function blockStart(cells: Float64Array, size: number, last: number, sweeps: number): number {
  // Between eigenvalues near zero, a subdiagonal cell may never become small beside its neighbours. So when a block
  // converges slowly, the cell is compared with the scale of the whole matrix instead.
  const least = sweeps > SWEEPS_BETWEEN_ODD_SHIFTS ? 1 : Number.EPSILON;
  for (let row = last; row > 0; row--) {
    const at = row * size + row;
    const neighbours = Math.abs(cells[at]) + Math.abs(cells[at - size - 1]);
    if (Math.abs(cells[at - 1]) > Number.EPSILON * Math.max(least, neighbours)) continue;
    cells[at - 1] = 0;
    return row;
  }
  return 0;
}

/** Stores the eigenvalues of the 2 x 2 block that ends at row `last`. */
function takePair(cells: Float64Array, size: number, last: number, { real, imaginary }: ComplexVector): void {
  const at = last * size + last;
  const half = (cells[at - size - 1] - cells[at]) / 2;
  const across = cells[at - 1] * cells[at - size];
  const square = half * half + across;
  const root = Math.sqrt(Math.abs(square));
  if (square < 0) {
    real[last - 1] = real[last] = cells[at] + half;
    imaginary[last - 1] = root;
    imaginary[last] = -root;
    return;
  }
  const far = half + (half < 0 ? -root : root);
  real[last - 1] = cells[at] + far;
  real[last] = cells[at] - (far === 0 ? 0 : across / far);
}

/** Two QR steps at once, shifted by the values of the last two rows: a bulge is made at the top and chased off the end. */
function sweep(cells: Float64Array, size: number, first: number, last: number, hasOddShift: boolean): void {
  const top = first * size + first;
  const end = last * size + last;
  const odd = hasOddShift ? Math.abs(cells[end - 1]) + Math.abs(cells[end - size - 2]) : 0;
  // Differences from the top cell keep their precision where all the values are nearly equal.
  const lower = cells[end] + 0.75 * odd - cells[top];
  const upper = hasOddShift ? lower : cells[end - size - 1] - cells[top];
  const across = hasOddShift ? -0.4375 * odd * odd : cells[end - 1] * cells[end - size];
  let x = (lower * upper - across) / cells[top + size] + cells[top + 1];
  let y = cells[top + size + 1] - cells[top] - lower - upper;
  let z = cells[top + 2 * size + 1];
  for (let row = first; row < last; row++) {
    const corner = row * size + row;
    const hasThird = row + 2 <= last;
    if (row > first) {
      x = cells[corner - 1];
      y = cells[corner + size - 1];
      z = hasThird ? cells[corner + 2 * size - 1] : 0;
    }
    const length = (x < 0 ? -1 : 1) * Math.sqrt(x * x + y * y + z * z);
    if (Math.abs(length) < Number.EPSILON ** 4) continue;
    if (row > first) {
      cells[corner - 1] = -length;
      cells[corner + size - 1] = 0;
      if (hasThird) cells[corner + 2 * size - 1] = 0;
    }
    const weight = (x + length) / length;
    const second = y / (x + length);
    const third = z / (x + length);
    // The last reflector has only two entries. Its third weight is zero, and these offsets keep that term inside the
    // matrix.
    const down = hasThird ? 2 * size : 0;
    const right = hasThird ? 2 : 0;
    for (let at = corner; at <= row * size + last; at++) {
      const along = weight * (cells[at] + second * cells[at + size] + third * cells[at + down]);
      cells[at] -= along;
      cells[at + size] -= along * second;
      cells[at + down] -= along * third;
    }
    for (let at = first * size + row, stop = Math.min(last, row + 3) * size + row; at <= stop; at += size) {
      const along = weight * (cells[at] + second * cells[at + 1] + third * cells[at + right]);
      cells[at] -= along;
      cells[at + 1] -= along * second;
      cells[at + right] -= along * third;
    }
  }
}
