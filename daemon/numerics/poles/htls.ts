/** The poles of one series by the total least squares of its Hankel matrix (HTLS). */
import { kernels } from "#kernels";
import { factorise, solveFactorised } from "../linear/cholesky";
import { eigenvalues } from "../linear/eigenvalues";
import { sum } from "../statistics";
import { DOUBLE_BYTES, workspace } from "../workspace";
import { type Pole, polesOf, signalSubspace } from "./damped-sinusoids";

/** Keeps the shift finite where the subspace holds the last sample alone. */
const RIDGE = 1e-13;
/** A projector is its own square, to this much in the trace. */
const CONVERGED = 1e-12;
/** Enough to part two values that differ in their tenth digit. */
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
 * The projector onto the `count` leading eigenvectors of a matrix whose values lie from 0 to 1, in its place.
 * Squaring lowers the values and its mirror image raises them, so steering the trace to `count` drives each to 0 or 1
 * (Niklasson's purification). A dozen small products cost far less than the vectors would.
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

/** Both lie in the workspace. */
function multiplyByTranspose(rows: Float64Array, count: number, out: Float64Array): void {
  const length = rows.length / count;
  const stride = DOUBLE_BYTES * length;
  kernels.blockProducts(rows.byteOffset, stride, count, rows.byteOffset, stride, count, length, out.byteOffset);
}
