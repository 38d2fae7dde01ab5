/** The poles of one series by the total least squares of its Hankel matrix (HTLS). */
import { kernels } from "#kernels";
import { factorise, solveFactorised } from "../linear/cholesky";
import { eigenvalues } from "../linear/eigenvalues";
import { sum } from "../statistics";
import { DOUBLE_BYTES, workspace } from "../workspace";
import { type Pole, polesOf, signalSubspace } from "./damped-sinusoids";

/** Keeps the shift matrix finite if the subspace holds only the last sample. */
const RIDGE = 1e-13;
/** A projector equals its own square. The iteration ends when their traces differ by less than this. */
const CONVERGED = 1e-12;
/** Enough to separate two eigenvalues that differ in their tenth digit. */
const MAX_SQUARINGS = 100;

/** The order follows from the singular values, up to `maxOrder`. */
export function htlsPoles(series: Float64Array, maxOrder: number): Pole[] {
  const vectors = signalSubspace([series], maxOrder);
  const order = vectors.length;
  if (order === 0) return [];
  const [size, length] = [2 * order, vectors[0].length - 1];
  const [joint, gram, square, normal, column, shift] = workspace(
    size * length,
    size * size,
    size * size,
    order * order,
    order,
    order * order,
  );
  // Both the subspace and its shift hold noise, so the map between them comes from their joint leading directions.
  for (let rank = 0; rank < order; rank++) {
    const vector = vectors[rank];
    for (let at = 0; at < length; at++) {
      joint[rank * length + at] = Math.SQRT1_2 * vector[at];
      joint[(order + rank) * length + at] = Math.SQRT1_2 * vector[at + 1];
    }
  }
  multiplyByTranspose(joint, size, gram);
  const projector = leadingProjector(gram, square, size, order);
  for (let row = 0; row < order; row++) {
    for (let at = 0; at <= row; at++) normal[row * order + at] = projector[row * size + at];
    normal[row * order + row] += RIDGE;
  }
  factorise(normal, order);
  for (let row = 0; row < order; row++) {
    for (let at = 0; at < order; at++) column[at] = projector[(order + row) * size + at];
    shift.set(solveFactorised(normal, order, column), row * order);
  }
  return Number.isFinite(sum(shift)) ? polesOf(eigenvalues(shift, order)) : [];
}

/**
 * The projector onto the `count` leading eigenvectors of a matrix whose eigenvalues lie from 0 to 1, computed in place
 * by Niklasson's purification. X² lowers the eigenvalues and 2X - X² raises them, so choosing whichever moves the trace
 * towards `count` drives each to 0 or 1. This takes about a dozen small products. Finding the eigenvectors with
 * ml-matrix makes a vote update take 1.6 times as long (see docs/speed.md).
 */
function leadingProjector(matrix: Float64Array, square: Float64Array, size: number, count: number): Float64Array {
  for (let round = 0; round < MAX_SQUARINGS; round++) {
    multiplyByTranspose(matrix, size, square);
    let trace = 0;
    let squareTrace = 0;
    for (let at = 0; at < matrix.length; at += size + 1) {
      trace += matrix[at];
      squareTrace += square[at];
    }
    if (!(trace - squareTrace > CONVERGED)) break;
    if (trace > count) matrix.set(square);
    else kernels.addPair(matrix.byteOffset, 1, matrix.byteOffset, -1, square.byteOffset, matrix.length);
  }
  return matrix;
}

/** `rows` and `out` must lie in the kernels' workspace. */
function multiplyByTranspose(rows: Float64Array, count: number, out: Float64Array): void {
  const length = rows.length / count;
  const stride = DOUBLE_BYTES * length;
  kernels.blockProducts(rows.byteOffset, stride, count, rows.byteOffset, stride, count, length, out.byteOffset);
}
