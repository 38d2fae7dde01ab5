/** Output-only subspace identification: state-space models of any order from one decomposition. */

import { type ComplexVector, multiplied } from "../complex";
import { hankelProducts, type Segments } from "../linear/block-hankel";
import { eigenvalues } from "../linear/eigenvalues";
import { eigenvectorsAt } from "../linear/eigenvectors";
import { positiveDefiniteSolver } from "../linear/positive-definite";
import { principalAxes } from "../linear/principal-components";
import { rowProducts, rowsOf, weightedSums } from "../linear/products";
import { whitenerOf } from "../linear/whitening";
import { sum } from "../statistics";
import type { Pole } from "./damped-sinusoids";

/** One entry for each state, in order of their singular values. A model of lower order takes the first of each. */
export interface Subspace {
  /** How each state shows in the outputs. */
  outputWeights: Float64Array[];
  /** Each state's covariance with each output one sample earlier. */
  stateCovariances: Float64Array[];
  /** The best-fitting system matrix with `order` states, stored by rows. */
  systemOf(order: number): Float64Array;
}

export interface StateSpaceMode extends Pole {
  shape: ComplexVector;
  /** The mode adds twice the real part of shape[a] x participation[b] to the covariance of outputs a and b. */
  participation: ComplexVector;
}

/** A pole whose shape is computed only on request, because eigenvectors cost more than eigenvalues. */
export interface ModelPole extends Pole {
  mode(): StateSpaceMode;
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
  const whitening = weighting === "projection" ? rowsOf(whitenerOf(rows.slice(0, size), RIDGE), size) : null;
  const decomposed = whitening ? rowsOf(rowProducts(future, whitening), size) : future;
  const { values, loadings: columns } = principalAxes(decomposed, maxOrder, MIN_RELATIVE_VALUE);
  const newest = future.map((row) => row.subarray(size - outputs));
  return {
    outputWeights: columns.map((column) => column.subarray(0, outputs)),
    stateCovariances: weightedSums(newest, columns),
    systemOf: whitening
      ? byStateSequence(
          weightedSums(whitening, weightedSums(decomposed, columns)),
          rows.slice(outputs, outputs + size),
          values,
        )
      : byShiftInvariance(columns, outputs),
  };
}

/** The first `order` rows and columns. */
function cornerOf(matrix: Float64Array, size: number, order: number): Float64Array {
  const corner = new Float64Array(order * order);
  for (let row = 0; row < order; row++)
    for (let column = 0; column < order; column++) corner[row * order + column] = matrix[row * size + column];
  return corner;
}

/** The system matrix shifts the observability matrix by one block. */
function byShiftInvariance(columns: Float64Array[], outputs: number): Subspace["systemOf"] {
  return (order) => {
    const upper = columns.slice(0, order).map((column) => column.subarray(0, column.length - outputs));
    const lower = columns.slice(0, order).map((column) => column.subarray(outputs));
    return positiveDefiniteSolver(rowProducts(upper, upper), order)(rowProducts(upper, lower));
  };
}

/** The system matrix predicts each state from those a sample before. States are sums over the past, and are uncorrelated. */
function byStateSequence(
  weights: Float64Array[],
  laterPast: Float64Array[],
  variances: Float64Array,
): Subspace["systemOf"] {
  const size = weights.length;
  const system = rowProducts(weightedSums(laterPast, weights), weights);
  for (let at = 0; at < system.length; at++) system[at] /= variances[at % size];
  return (order) => cornerOf(system, size, order);
}

/** The sum of the first rows, each times its complex weight. The weights are interleaved real and imaginary parts. */
function overStates(rows: Float64Array[], weights: Float64Array): ComplexVector {
  const [real, imaginary] = [new Float64Array(rows[0].length), new Float64Array(rows[0].length)];
  for (let state = 0; 2 * state < weights.length; state++) {
    const row = rows[state];
    for (let output = 0; output < row.length; output++) {
      real[output] += weights[2 * state] * row[output];
      imaginary[output] += weights[2 * state + 1] * row[output];
    }
  }
  return { real, imaginary };
}

/** The oscillating poles of the model of this order, or of the highest that the subspace has. */
export function polesOfOrder({ outputWeights, stateCovariances, systemOf }: Subspace, wanted: number): ModelPole[] {
  const order = Math.min(wanted, outputWeights.length);
  if (order < 2) return [];
  const system = systemOf(order);
  if (!Number.isFinite(sum(system))) return [];
  const values = eigenvalues(system, order);
  const poles: ModelPole[] = [];
  for (let index = 0; index < order; index++) {
    const [real, imaginary] = [values.real[index], values.imaginary[index]];
    if (!(imaginary > 0)) continue;
    const squared = real * real + imaginary * imaginary;
    const [growthPerSample, radPerSample] = [Math.log(squared) / 2, Math.atan2(imaginary, real)];
    const mode = (): StateSpaceMode => {
      const { right, left } = eigenvectorsAt(system, order, real, imaginary);
      // Dividing by the pole takes the covariance back from a lag of one sample to none.
      const participation = multiplied(overStates(stateCovariances, left), real / squared, -imaginary / squared);
      return { growthPerSample, radPerSample, shape: overStates(outputWeights, right), participation };
    };
    poles.push({ growthPerSample, radPerSample, mode });
  }
  return poles;
}
