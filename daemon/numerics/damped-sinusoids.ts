/** Sums of damped sinusoids: their poles by the matrix pencil (Hua and Sarkar, 1990), then their residues. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { choleskySolver } from "./cholesky";
import { addScaled, combined, dot, median, projected } from "./statistics";
import { symmetricEigen } from "./symmetric-eigen";

/** One real pole, or one of a conjugate pair. */
export interface Pole {
  /** Positive when it grows. */
  growthPerSample: number;
  radPerSample: number;
}

export interface Residue {
  /** Zero to peak, at whichever end of the series it is larger. */
  amplitude: number;
  /** Of the cosine, at the first sample. */
  angleRad: number;
  waveform: Float64Array;
}

/** Singular values count as signal when they pass the median, which is noise, by this factor. */
const NOISE_MARGIN = 2.5;
/** The Gram matrix squares the singular values, so smaller ones than this drown in rounding. */
const MIN_RELATIVE_SINGULAR_VALUE = 1e-5;
/** Lets nearly equal poles share a residue instead of cancelling each other with huge ones. */
const RIDGE = 1e-10;
/** A subspace that holds the last sample alone has no shift, and this keeps its pole finite. */
const MIN_SLACK = 1e-12;

/** The poles that all series share. The order follows from the singular values, up to `maxOrder`. */
export function pencilPoles(series: Float64Array[], maxOrder: number): Pole[] {
  const vectors = signalSubspace(series, maxOrder);
  if (vectors.length === 0) return [];
  const upper = vectors.map((vector) => vector.subarray(0, -1));
  // The vectors are orthonormal, so without their last row the normal equations are the identity less one outer product.
  const lastRow = new Float64Array(vectors.map((vector) => vector[vector.length - 1]));
  const slack = Math.max(MIN_SLACK, 1 - dot(lastRow, lastRow));
  const shift = vectors.map((vector) => {
    const column = projected(upper, vector.subarray(1));
    addScaled(column, dot(lastRow, column) / slack, lastRow);
    return column;
  });
  return eigenPoles(new Matrix(shift));
}

/** A matrix's eigenvalues, with one of each conjugate pair. */
export function eigenPoles(matrix: Matrix): Pole[] {
  // The iteration never ends on NaN.
  if (!Number.isFinite(matrix.norm())) throw new RangeError("a matrix holds a value that is not finite");
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(matrix);
  return realEigenvalues.flatMap((real, index) => {
    const imaginary = imaginaryEigenvalues[index];
    const growthPerSample = Math.log(Math.hypot(real, imaginary));
    if (imaginary < 0 || !Number.isFinite(growthPerSample)) return [];
    return [{ growthPerSample, radPerSample: Math.abs(Math.atan2(imaginary, real)) }];
  });
}

/** The leading right singular vectors of the stacked Hankel matrices, from their small Gram matrix. */
export function signalSubspace(series: Float64Array[], maxOrder: number): Float64Array[] {
  // A third of the length is where the pencil is least sensitive to noise.
  const width = Math.floor(series[0].length / 3) + 1;
  return symmetricEigen(hankelGram(series, width), width, (values) => {
    const singularValues = values.map((value) => Math.sqrt(Math.max(0, value)));
    const threshold = Math.max(NOISE_MARGIN * median(singularValues), MIN_RELATIVE_SINGULAR_VALUE * singularValues[0]);
    return Math.min(maxOrder, singularValues.filter((value) => value > threshold).length);
  }).vectors;
}

/** Along a diagonal, each entry is the one before it with one product dropped and one added. */
export function hankelGram(series: Float64Array[], width: number): Float64Array {
  const gram = new Float64Array(width * width);
  for (const values of series) {
    const height = values.length - width + 1;
    for (let lag = 0; lag < width; lag++) {
      let entry = dot(values.subarray(0, height), values.subarray(lag));
      for (let row = 0; row + lag < width; row++) {
        gram[row * width + row + lag] += entry;
        if (lag > 0) gram[(row + lag) * width + row] += entry;
        if (row + lag + 1 < width)
          entry += values[row + height] * values[row + height + lag] - values[row] * values[row + lag];
      }
    }
  }
  return gram;
}

/** For each series, each pole's part in it by least squares, with a straight line fitted alongside as its trend. */
export function fitResidues(series: Float64Array[], poles: Pole[]): { residues: Residue[]; trend: Float64Array }[] {
  const { length } = series[0];
  const basis = poles.flatMap((pole) => wavesOf(pole, length));
  const level = new Float64Array(length).fill(1);
  basis.push(
    level,
    level.map((_, index) => index / length),
  );
  const size = basis.length;
  const normal = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) normal[row * size + column] = dot(basis[row], basis[column]);
    normal[row * size + row] += RIDGE * length;
  }
  const solve = choleskySolver(normal, size);

  return series.map((values) => {
    const weights = solve(projected(basis, values));
    const pair = (at: number): Float64Array => combined(basis.slice(at, at + 2), weights.subarray(at));
    const residues = poles.map((_pole, index) => ({
      amplitude: Math.hypot(weights[2 * index], weights[2 * index + 1]),
      angleRad: Math.atan2(-weights[2 * index + 1], weights[2 * index]),
      waveform: pair(2 * index),
    }));
    return { residues, trend: pair(2 * poles.length) };
  });
}

/** A pole's cosine and sine, whose envelope is 1 at whichever end it is larger. They are built from that end, so neither overflows. */
function wavesOf({ growthPerSample, radPerSample }: Pole, length: number): Float64Array[] {
  const [cosines, sines] = [new Float64Array(length), new Float64Array(length)];
  const [first, direction] = growthPerSample > 0 ? [length - 1, -1] : [0, 1];
  const decay = Math.exp(-Math.abs(growthPerSample));
  const [turnCosine, turnSine] = [decay * Math.cos(radPerSample), direction * decay * Math.sin(radPerSample)];
  let [cosine, sine] = [Math.cos(radPerSample * first), Math.sin(radPerSample * first)];
  for (let index = first; index >= 0 && index < length; index += direction) {
    cosines[index] = cosine;
    sines[index] = sine;
    cosine = cosines[index] * turnCosine - sine * turnSine;
    sine = sine * turnCosine + cosines[index] * turnSine;
  }
  return [cosines, sines];
}

export function dampingRatio({ growthPerSample, radPerSample }: Pole): number {
  return -growthPerSample / Math.hypot(growthPerSample, radPerSample);
}

/** The one pole that best carries a complex series, interleaved, over `stride` samples: Prony's method at order 1. */
export function dominantPole(series: Float64Array, count: number, stride: number, nearRadPerSample: number): Pole {
  let [real, imaginary, energy] = [0, 0, 0];
  for (let at = 0; at < 2 * count; at += 2) {
    const later = at + 2 * stride;
    real += series[later] * series[at] + series[later + 1] * series[at + 1];
    imaginary += series[later + 1] * series[at] - series[later] * series[at + 1];
    energy += series[at] ** 2 + series[at + 1] ** 2;
  }
  const turnRad = Math.atan2(imaginary, real);
  const wholeTurns = Math.round((nearRadPerSample * stride - turnRad) / (2 * Math.PI));
  return {
    growthPerSample: Math.log(Math.hypot(real, imaginary) / energy) / stride,
    radPerSample: (turnRad + 2 * Math.PI * wholeTurns) / stride,
  };
}
