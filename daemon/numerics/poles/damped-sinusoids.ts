/** Sums of damped sinusoids: their poles by the matrix pencil (Hua and Sarkar, 1990), then their residues. */
import { kernels } from "#kernels";
import type { ComplexVector } from "../complex";
import { eigenvalues } from "../linear/eigenvalues";
import { placeRows } from "../linear/products";
import { chosenVectors } from "../linear/symmetric-eigen";
import { DOUBLE_BYTES, workspace } from "../workspace";

/** One real pole, or one of a conjugate pair. */
export interface Pole {
  /** Positive when it grows. */
  growthPerSample: number;
  radPerSample: number;
}

/** Singular values count as signal when they pass the median, which is noise, by this factor. */
const NOISE_MARGIN = 2.5;
/** The Gram matrix squares the singular values, so smaller ones than this drown in rounding. */
const MIN_RELATIVE_SINGULAR_VALUE = 1e-5;
/** The least-squares shift is singular if the subspace holds only the last sample. This limit keeps the pole finite. */
const MIN_SLACK = 1e-12;

/** The poles that all series share. The order follows from the singular values, up to `maxOrder`. */
export function pencilPoles(series: Float64Array[], maxOrder: number): Pole[] {
  const vectors = signalSubspace(series, maxOrder);
  const order = vectors.length;
  if (order === 0) return [];
  const width = vectors[0].length;
  const stride = DOUBLE_BYTES * width;
  const [rows, shift] = workspace(order * width, order * order);
  const rowsAt = placeRows(vectors, rows);
  kernels.rowProducts(rowsAt + DOUBLE_BYTES, stride, order, rowsAt, stride, order, width - 1, shift.byteOffset);
  // The vectors are orthonormal, so without their last row the normal equations are the identity less one outer product.
  const lastRow = vectors.map((vector) => vector[width - 1]);
  const slack = Math.max(MIN_SLACK, 1 - lastRow.reduce((total, value) => total + value * value, 0));
  for (let start = 0; start < shift.length; start += order) {
    let along = 0;
    for (let at = 0; at < order; at++) along += lastRow[at] * shift[start + at];
    for (let at = 0; at < order; at++) shift[start + at] += (along / slack) * lastRow[at];
  }
  return polesOf(eigenvalues(shift, order));
}

/** One pole for each real eigenvalue and each conjugate pair. Eigenvalues of zero are left out. */
export function polesOf({ real, imaginary }: ComplexVector): Pole[] {
  const poles: Pole[] = [];
  for (let at = 0; at < real.length; at++) {
    if (imaginary[at] < 0) continue;
    const growthPerSample = Math.log(Math.hypot(real[at], imaginary[at]));
    if (Number.isFinite(growthPerSample))
      poles.push({ growthPerSample, radPerSample: Math.abs(Math.atan2(imaginary[at], real[at])) });
  }
  return poles;
}

/** The leading right singular vectors of the stacked Hankel matrices, from their small Gram matrix. */
export function signalSubspace(series: Float64Array[], maxOrder: number): Float64Array[] {
  // A third of the length is where the pencil is least sensitive to noise.
  const width = Math.floor(series[0].length / 3) + 1;
  return chosenVectors(hankelGram(series, width), width, (values) => {
    const upper = Math.sqrt(values.valueAt((width - 1) >> 1));
    const noise = width % 2 ? upper : (upper + Math.sqrt(values.valueAt(width >> 1))) / 2;
    const leading = values.leading(Math.min(maxOrder, values.countAbove((NOISE_MARGIN * noise) ** 2)));
    return leading.subarray(
      0,
      leading.findLastIndex((value) => value > MIN_RELATIVE_SINGULAR_VALUE ** 2 * leading[0]) + 1,
    );
  });
}

/**
 * The Gram matrix of the stacked Hankel matrices of series of one length. Along a diagonal, each entry is the previous
 * one with one product dropped and one added. Multiplying it out with ml-matrix makes a Matrix Pencil update about 40
 * times as slow (see docs/speed.md).
 */
export function hankelGram(series: Float64Array[], width: number): Float64Array {
  const [gram, firstRow, own] = workspace(width * width, width, series[0].length);
  gram.fill(0);
  for (const values of series) {
    own.set(values);
    kernels.addHankelIncrements(own.byteOffset, values.length, width, gram.byteOffset, firstRow.byteOffset);
  }
  kernels.sumDiagonals(gram.byteOffset, width);
  return gram.slice();
}

export function dampingRatio({ growthPerSample, radPerSample }: Pole): number {
  return -growthPerSample / Math.hypot(growthPerSample, radPerSample);
}
