/** One short window as a few oscillations, each with a frequency and a complex shape (Haugdal and Uhlen). */
import { type ComplexVector, innerProduct, mixed, squaredNorm } from "../complex";
import { principalComponents } from "../linear/principal-components";
import { symmetricEigen } from "../linear/symmetric-eigen";
import { empiricalTrend } from "../spectral/empirical-modes";
import { hilbertTransform } from "../spectral/fourier";
import { addScaled, combined, mean, sum } from "../statistics";

export interface Component {
  radPerSample: number;
  /** Of unit length. */
  shape: ComplexVector;
  /** Zero to peak, along the shape. */
  amplitude: number;
  /** From 0 to 1: how well one frequency carries it over a quarter of a cycle or more. */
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

/** The leading eigenvectors of the series' complex covariance. Written as a real matrix of twice the size, it has each twice. */
function hermitianVectors(series: ComplexVector[]): ComplexVector[] {
  const count = series.length;
  const size = 2 * count;
  const matrix = new Float64Array(size * size);
  for (const [row, own] of series.entries()) {
    for (const [column, other] of series.entries()) {
      const [real, imaginary] = innerProduct(other, own);
      matrix[row * size + column] = matrix[(count + row) * size + count + column] = real;
      matrix[(count + row) * size + column] = imaginary;
      matrix[row * size + count + column] = -imaginary;
    }
  }
  const countFor = (values: Float64Array): number =>
    values.filter((value) => value > (MIN_SECOND_LAYER_SHARE * sum(values)) / 2).length;
  return symmetricEigen(matrix, size, countFor)
    .vectors.filter((_, rank) => rank % 2 === 0)
    .map((vector) => ({ real: vector.subarray(0, count), imaginary: vector.subarray(count) }));
}

/** The mean turn a sample, weighted by power, and then refined over half a cycle, where noise counts for less. */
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
