/**
 * The eigenvalues of a small real matrix, by Francis's double shift (Golub and Van Loan, section 7.5), without vectors.
 *
 * ml-matrix always computes the vectors too, which makes a Matrix Pencil fit of one channel take 1.5 times as long (see
 * docs/speed.md). Its iteration also has no limit: version 6.15 never returns for [[0, 0, -1], [0, 0, -1], [1, 1, 0]].
 */
import { kernels } from "#kernels";
import type { ComplexVector } from "../complex";
import { workspace } from "../workspace";

/** An eigenvalue takes a few sweeps. The limit only guarantees that the loop ends. */
const MAX_SWEEPS = 300;
/**
 * The usual shifts never converge on some matrices, such as a cyclic permutation, so another shift is tried at this
 * interval.
 */
const SWEEPS_BETWEEN_ODD_SHIFTS = 10;

/**
 * The matrix is stored by rows, and is not changed unless it lies in the workspace. The two values of a conjugate pair are adjacent, with the positive
 * imaginary part first.
 */
export function eigenvalues(matrix: Float64Array, size: number): ComplexVector {
  const [cells, normal, along] = workspace(size * size, size, size);
  cells.set(matrix.subarray(0, cells.length));
  let largest = 0;
  for (let at = 0; at < cells.length; at++) largest = Math.max(largest, Math.abs(cells[at]));
  if (!Number.isFinite(largest)) throw new RangeError("a matrix holds a value that is not finite");
  const values = { real: new Float64Array(size), imaginary: new Float64Array(size) };
  if (largest === 0) return values;
  // No square overflows at this scale.
  for (let at = 0; at < cells.length; at++) cells[at] /= largest;
  kernels.toHessenberg(cells.byteOffset, size, normal.byteOffset, along.byteOffset);
  for (let last = size - 1, sweeps = 0; last >= 0; ) {
    const first = blockStart(cells, size, last, sweeps);
    if (last - first >= 2 && sweeps < MAX_SWEEPS) {
      kernels.francisSweep(cells.byteOffset, size, first, last, ++sweeps % SWEEPS_BETWEEN_ODD_SHIFTS === 0);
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
