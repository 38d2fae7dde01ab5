/** Output-only subspace identification: state-space models of any order from one decomposition. */
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { choleskySolver } from "./cholesky";
import type { ComplexVector } from "./complex";
import type { Pole } from "./damped-sinusoids";
import { leadingEigen } from "./lanczos";
import { combined, dot, projected } from "./statistics";

/** Stretches without a gap, each with one series for each output. */
export type Segments = Float64Array[][];

/** One entry for each state, in order of their singular values. A model of lower order takes the first of each. */
export interface Subspace {
  /** How each state shows in the outputs. */
  outputWeights: Float64Array[];
  /** Its covariance with each output one sample before. */
  stateCovariances: Float64Array[];
  /** The system matrix that fits best, for so many states. */
  systemOf(order: number): Matrix;
}

export interface StateSpaceMode extends Pole {
  shape: ComplexVector;
  /** The mode adds twice the real part of shape[a] x participation[b] to the covariance of outputs a and b. */
  participation: ComplexVector;
}

/** Keeps the past's covariance invertible where the outputs were filtered or hold no noise. */
const RIDGE = 1e-6;
/** A squared singular value below this share of the first is rounding. */
const MIN_RELATIVE_VALUE = 1e-12;

/**
 * "covariance" decomposes the covariance of future and past outputs. "projection" decomposes the future's projection
 * onto the past, as N4SID does, which is the same matrix with the past whitened.
 */
export function identifySubspace(
  segments: Segments,
  blockRows: number,
  maxOrder: number,
  weighting: "covariance" | "projection",
): Subspace {
  const outputs = segments[0].length;
  const size = outputs * blockRows;
  const rows = hankelProducts(segments, blockRows);
  const future = rows.slice(size);
  const whiten = weighting === "projection" ? whitener(rows.slice(0, size)) : (vector: Float64Array) => vector;
  const stateWeights = (column: Float64Array): Float64Array => whiten(combined(future, column));
  const { values, vectors } = leadingEigen((column) => projected(future, stateWeights(column)), size, maxOrder);
  const columns = vectors.filter((_, rank) => values[rank] > MIN_RELATIVE_VALUE * values[0]);
  const newest = future.map((row) => row.subarray(size - outputs));
  return {
    outputWeights: columns.map((column) => column.subarray(0, outputs)),
    stateCovariances: columns.map((column) => combined(newest, column)),
    systemOf:
      weighting === "projection"
        ? byStateSequence(columns.map(stateWeights), rows.slice(outputs, outputs + size), values)
        : byShiftInvariance(columns, outputs),
  };
}

function whitener(past: Float64Array[]): (vector: Float64Array) => Float64Array {
  const size = past.length;
  const ridge = (RIDGE * past.reduce((trace, row, at) => trace + row[at], 0)) / size;
  const matrix = new Float64Array(size * size);
  for (const [at, row] of past.entries()) {
    matrix.set(row, at * size);
    matrix[at * size + at] += ridge;
  }
  return choleskySolver(matrix, size);
}

/** The system matrix shifts the observability matrix by one block. */
function byShiftInvariance(columns: Float64Array[], outputs: number): Subspace["systemOf"] {
  const upper = columns.map((column) => column.subarray(0, column.length - outputs));
  return (order) => {
    const used = upper.slice(0, order);
    const solve = choleskySolver(new Float64Array(used.flatMap((column) => [...projected(used, column)])), order);
    return new Matrix(
      columns.slice(0, order).map((column) => solve(projected(used, column.subarray(outputs)))),
    ).transpose();
  };
}

/** The system matrix predicts each state from those a sample before. States are sums over the past, and are uncorrelated. */
function byStateSequence(
  weights: Float64Array[],
  laterPast: Float64Array[],
  variances: Float64Array,
): Subspace["systemOf"] {
  const rows = weights.map((own) =>
    projected(weights, combined(laterPast, own)).map((value, at) => value / variances[at]),
  );
  return (order) => new Matrix(rows.slice(0, order).map((row) => row.subarray(0, order)));
}

/**
 * The mean product of each row of the block Hankel matrix, past and future, with each row of its past.
 * Along a diagonal, each is the one before with one term dropped and one added.
 */
function hankelProducts(segments: Segments, blockRows: number): Float64Array[] {
  const outputs = segments[0].length;
  const size = outputs * blockRows;
  const products = new Float64Array(2 * size * size);
  const widthOf = (segment: Float64Array[]): number => Math.max(0, segment[0].length - 2 * blockRows + 1);
  const scale = 1 / segments.reduce((total, segment) => total + widthOf(segment), 0);
  for (const segment of segments.filter(widthOf)) {
    const width = widthOf(segment);
    for (const [a, later] of segment.entries()) {
      for (const [b, earlier] of segment.entries()) {
        for (let lag = 0; lag < 2 * blockRows; lag++) {
          let product = dot(later.subarray(lag, lag + width), earlier);
          const blocks = Math.min(blockRows, 2 * blockRows - lag);
          for (let block = 0; block < blocks; block++) {
            if (block > 0) {
              const [dropped, added] = [block - 1, block - 1 + width];
              product += later[added + lag] * earlier[added] - later[dropped + lag] * earlier[dropped];
            }
            products[((block + lag) * outputs + a) * size + block * outputs + b] += scale * product;
          }
        }
      }
    }
  }
  for (let row = 0; row < size; row++)
    for (let column = 0; column < row; column++) products[column * size + row] = products[row * size + column];
  return Array.from({ length: 2 * size }, (_, row) => products.subarray(row * size, (row + 1) * size));
}

/** The oscillating modes of the model of each order. */
export function modesOfOrders(
  { outputWeights, stateCovariances, systemOf }: Subspace,
  orders: number[],
): StateSpaceMode[][] {
  return orders.map((wanted) => {
    const order = Math.min(wanted, outputWeights.length);
    if (order < 2) return [];
    const system = systemOf(order);
    if (!Number.isFinite(system.norm())) return [];
    const { realEigenvalues, imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(system);
    const left = inverse(eigenvectorMatrix);
    const firstBlock = outputWeights.slice(0, order);
    const covariances = stateCovariances.slice(0, order);
    return realEigenvalues.flatMap((real, index): StateSpaceMode[] => {
      const imaginary = imaginaryEigenvalues[index];
      if (!(imaginary > 0)) return [];
      // A pair's eigenvector has its real part in this column and its imaginary part in the next.
      const [shapeReal, shapeImaginary] = [0, 1].map((part) =>
        combined(firstBlock, eigenvectorMatrix.getColumn(index + part)),
      );
      const [first, second] = [0, 1].map((part) => combined(covariances, left.getRow(index + part)));
      // Dividing by the pole takes the covariance back from a lag of one sample to none.
      const scale = 1 / (2 * (real ** 2 + imaginary ** 2));
      const participation = {
        real: first.map((value, output) => scale * (value * real - second[output] * imaginary)),
        imaginary: first.map((value, output) => -scale * (value * imaginary + second[output] * real)),
      };
      const pole = {
        growthPerSample: Math.log(Math.hypot(real, imaginary)),
        radPerSample: Math.atan2(imaginary, real),
      };
      return [{ ...pole, shape: { real: shapeReal, imaginary: shapeImaginary }, participation }];
    });
  });
}
