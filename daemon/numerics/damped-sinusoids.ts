/** Sums of damped sinusoids: their poles by the matrix pencil (Hua and Sarkar, 1990), then their residues. */
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { dot, median } from "./statistics";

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

/** The poles that all series share. The order follows from the singular values, up to `maxOrder`. */
export function pencilPoles(series: Float64Array[], maxOrder: number): Pole[] {
  const subspace = signalSubspace(series, maxOrder);
  if (!subspace) return [];
  const { rows, columns } = subspace;
  const shift = solve(
    subspace.subMatrix(0, rows - 2, 0, columns - 1),
    subspace.subMatrix(1, rows - 1, 0, columns - 1),
    true,
  );
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(finite(shift));
  return realEigenvalues.flatMap((real, index) => {
    const imaginary = imaginaryEigenvalues[index];
    const growthPerSample = Math.log(Math.hypot(real, imaginary));
    if (imaginary < 0 || !Number.isFinite(growthPerSample)) return [];
    return [{ growthPerSample, radPerSample: Math.abs(Math.atan2(imaginary, real)) }];
  });
}

/** The leading right singular vectors of the stacked Hankel matrices, from their small Gram matrix. */
function signalSubspace(series: Float64Array[], maxOrder: number): Matrix | null {
  // A third of the length is where the pencil is least sensitive to noise.
  const width = Math.floor(series[0].length / 3) + 1;
  const decomposition = new EigenvalueDecomposition(finite(hankelGram(series, width)), { assumeSymmetric: true });
  const singularValues = decomposition.realEigenvalues.map((value) => Math.sqrt(Math.max(0, value)));
  const threshold = Math.max(
    NOISE_MARGIN * median(singularValues),
    MIN_RELATIVE_SINGULAR_VALUE * Math.max(...singularValues),
  );
  const order = Math.min(maxOrder, singularValues.filter((value) => value > threshold).length);
  return order === 0 ? null : decomposition.eigenvectorMatrix.subMatrix(0, width - 1, width - order, width - 1);
}

/** Along a diagonal, each entry is the one before it with one product dropped and one added. */
function hankelGram(series: Float64Array[], width: number): Matrix {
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
  return Matrix.from1DArray(width, width, gram);
}

/** The eigenvalue iteration never ends on NaN. */
function finite(matrix: Matrix): Matrix {
  if (!Number.isFinite(matrix.norm())) throw new RangeError("a matrix holds a value that is not finite");
  return matrix;
}

/** For each series, each pole's part in it by least squares, with a straight line fitted alongside as its trend. */
export function fitResidues(series: Float64Array[], poles: Pole[]): { residues: Residue[]; trend: Float64Array }[] {
  const blank = new Float64Array(series[0].length);
  const basis = poles.flatMap(({ growthPerSample, radPerSample }) => {
    const peakAt = growthPerSample > 0 ? blank.length - 1 : 0;
    const envelope = blank.map((_, index) => Math.exp(growthPerSample * (index - peakAt)));
    return [Math.cos, Math.sin].map((wave) => envelope.map((height, index) => height * wave(radPerSample * index)));
  });
  basis.push(
    blank.map(() => 1),
    blank.map((_, index) => index / blank.length),
  );
  const normal = new Matrix(basis.map((a) => basis.map((b) => dot(a, b)))).add(
    Matrix.eye(basis.length).mul(RIDGE * blank.length),
  );
  const projections = new Matrix(basis.map((column) => series.map((values) => dot(column, values))));
  const solution = new CholeskyDecomposition(normal).solve(projections);

  return series.map((_, position) => {
    const weights = solution.getColumn(position);
    const pair = (at: number): Float64Array =>
      basis[at].map((value, index) => weights[at] * value + weights[at + 1] * basis[at + 1][index]);
    const residues = poles.map((_pole, index) => ({
      amplitude: Math.hypot(weights[2 * index], weights[2 * index + 1]),
      angleRad: Math.atan2(-weights[2 * index + 1], weights[2 * index]),
      waveform: pair(2 * index),
    }));
    return { residues, trend: pair(2 * poles.length) };
  });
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
