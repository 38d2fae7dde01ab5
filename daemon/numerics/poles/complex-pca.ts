/** One short window as a few oscillations, each with a frequency and a complex shape (Haugdal and Uhlen). */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { type ComplexVector, innerProduct, mixed, squaredNorm } from "../complex";
import { principalComponents } from "../linear/principal-components";
import { empiricalTrend } from "../spectral/empirical-modes";
import { hilbertTransform } from "../spectral/fourier";
import { addScaled, combined, mean, sum } from "../statistics";

export interface Component {
  radPerSample: number;
  /** Of unit length. */
  shape: ComplexVector;
  /** Zero to peak, along the shape. */
  amplitude: number;
  /** From 0 to 1: how well a single frequency describes the component over a quarter of a cycle or more. */
  steadiness: number;
}

const FIRST_LAYER = { count: 6, minShare: 0.001 };
/** The Hilbert transform is wrong near the ends. */
const TRIMMED_SHARE = 0.1;
const MIN_SECOND_LAYER_SHARE = 0.1;

export function complexComponents(series: Float64Array[]): Component[] {
  const centred = series.map((values) => {
    const level = mean(values);
    return values.map((value) => value - level);
  });
  const { loadings, scores } = principalComponents(centred, FIRST_LAYER.count, FIRST_LAYER.minShare);
  if (scores.length === 0) return [];
  const trimmed = Math.round(TRIMMED_SHARE * series[0].length);
  const analytic = scores.map((score): ComplexVector => {
    addScaled(score, -1, empiricalTrend(score));
    const [real, imaginary] = [score, hilbertTransform(score)].map((part) =>
      part.subarray(trimmed, part.length - trimmed),
    );
    return { real, imaginary };
  });
  const [reals, imaginaries] = [analytic.map(({ real }) => real), analytic.map(({ imaginary }) => imaginary)];
  return hermitianVectors(analytic).map((weights) => {
    const real = combined(reals, weights.real);
    const imaginary = combined(imaginaries, weights.real);
    addScaled(real, 1, combined(imaginaries, weights.imaginary));
    addScaled(imaginary, -1, combined(reals, weights.imaginary));
    const amplitude = Math.sqrt(squaredNorm({ real, imaginary }) / real.length);
    return { ...turningOf({ real, imaginary }), shape: mixed(loadings, weights), amplitude };
  });
}

/**
 * The leading eigenvectors of the series' complex covariance matrix. That is written as a real matrix of twice the
 * size, in which each eigenvalue appears twice.
 */
function hermitianVectors(series: ComplexVector[]): ComplexVector[] {
  const count = series.length;
  const matrix = new Matrix(2 * count, 2 * count);
  for (const [row, own] of series.entries()) {
    for (const [column, other] of series.entries()) {
      const [real, imaginary] = innerProduct(other, own);
      matrix.set(row, column, real).set(count + row, count + column, real);
      matrix.set(count + row, column, imaginary).set(row, count + column, -imaginary);
    }
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  const least = (MIN_SECOND_LAYER_SHARE * sum(realEigenvalues)) / 2;
  const vectors: ComplexVector[] = [];
  // The values come smallest first.
  for (let column = 2 * count - 1; column > 0 && realEigenvalues[column] > least; column -= 2) {
    const parts = new Float64Array(eigenvectorMatrix.getColumn(column));
    vectors.push({ real: parts.subarray(0, count), imaginary: parts.subarray(count) });
  }
  return vectors;
}

/**
 * The mean phase advance per sample, weighted by power. It is then refined over half a cycle, where noise matters less.
 */
function turningOf(series: ComplexVector): Pick<Component, "radPerSample" | "steadiness"> {
  const { length } = series.real;
  const turnOver = (lag: number): { angleRad: number; coherence: number } => {
    const [earlier, later] = [0, lag].map((first) => ({
      real: series.real.subarray(first, first + length - lag),
      imaginary: series.imaginary.subarray(first, first + length - lag),
    }));
    const [real, imaginary] = innerProduct(earlier, later);
    const coherence = Math.hypot(real, imaginary) / Math.sqrt(squaredNorm(earlier) * squaredNorm(later));
    return { angleRad: Math.atan2(imaginary, real), coherence };
  };
  const rough = turnOver(1).angleRad;
  const lag = Math.max(1, Math.min(Math.floor(length / 3), Math.round(Math.PI / Math.abs(rough))));
  const { angleRad, coherence } = turnOver(lag);
  const wholeTurns = Math.round((rough * lag - angleRad) / (2 * Math.PI));
  return { radPerSample: (angleRad + 2 * Math.PI * wholeTurns) / lag, steadiness: coherence };
}
