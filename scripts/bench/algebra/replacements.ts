/** What each of the product's own matrix routines would be with ml-matrix. Only the benchmark uses these. */
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import type { ComplexVector } from "../../../daemon/numerics/complex";
import type { Bisection } from "../../../daemon/numerics/linear/bisection";
import type { Segments } from "../../../daemon/numerics/linear/block-hankel";
import type { EigenvectorPair } from "../../../daemon/numerics/linear/eigenvectors";
import { positiveDefiniteSolver, type Solver } from "../../../daemon/numerics/linear/positive-definite";
import type { PrincipalAxes, PrincipalComponents } from "../../../daemon/numerics/linear/principal-components";
import type { Tridiagonal } from "../../../daemon/numerics/linear/tridiagonal";

const flat = (matrix: Matrix): Float64Array => new Float64Array(matrix.to1DArray());
const rowsOf = (matrix: Matrix): Float64Array[] => matrix.to2DArray().map((row) => new Float64Array(row));
const squareOf = (cells: Float64Array, size: number): Matrix =>
  Matrix.from1DArray(size, size, cells.subarray(0, size * size));

interface SymmetricPairs {
  /** Largest first. */
  values: Float64Array;
  leadingVectors(count: number): Float64Array[];
}

function symmetricPairs(matrix: Matrix): SymmetricPairs {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return {
    values: new Float64Array(realEigenvalues).reverse(),
    leadingVectors: (count) =>
      Array.from({ length: count }, (_, rank) => new Float64Array(eigenvectorMatrix.getColumn(matrix.rows - 1 - rank))),
  };
}

export function eigenvalues(cells: Float64Array, size: number): ComplexVector {
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(squareOf(cells, size));
  return { real: new Float64Array(realEigenvalues), imaginary: new Float64Array(imaginaryEigenvalues) };
}

/** One decomposition serves all the poles of a matrix. */
const decompositions = new WeakMap<Float64Array, { reals: number[]; rights: Matrix; lefts: Matrix }>();

export function eigenvectorsAt(cells: Float64Array, size: number, real: number): EigenvectorPair {
  let known = decompositions.get(cells);
  if (!known) {
    const { realEigenvalues: reals, eigenvectorMatrix: rights } = new EigenvalueDecomposition(squareOf(cells, size));
    known = { reals, rights, lefts: solve(rights, Matrix.eye(size)) };
    decompositions.set(cells, known);
  }
  const { reals, rights, lefts } = known;
  const distances = reals.map((value) => Math.abs(value - real));
  // A conjugate pair has two adjacent columns: the real and the imaginary part of its vector.
  const at = distances.indexOf(Math.min(...distances));
  const length = Math.hypot(...rights.getColumn(at), ...rights.getColumn(at + 1));
  return {
    right: new Float64Array(2 * size).map((_, part) => rights.get(part >> 1, at + (part & 1)) / length),
    left: new Float64Array(2 * size).map(
      (_, part) => lefts.get(at + (part & 1), part >> 1) * (part & 1 ? -0.5 : 0.5) * length,
    ),
  };
}

export function polynomialRoots(coefficients: Float64Array): ComplexVector {
  const size = coefficients.length;
  const companion = new Float64Array(size * size);
  for (let row = 0; row < size - 1; row++) companion[row * size + row + 1] = 1;
  for (let column = 0; column < size; column++) companion[(size - 1) * size + column] = -coefficients[column];
  return eigenvalues(companion, size);
}

export function chosenVectors(
  cells: Float64Array,
  size: number,
  choose: (values: Pick<Bisection, "countAbove" | "valueAt" | "leading">) => Float64Array,
): Float64Array[] {
  const { values, leadingVectors } = symmetricPairs(squareOf(cells, size));
  const chosen = choose({
    countAbove: (least) => values.filter((value) => value > least).length,
    valueAt: (rank) => Math.max(0, values[rank]),
    leading: (count) => values.subarray(0, count),
  });
  return leadingVectors(chosen.length);
}

/** One decomposition gives both the values and the vectors of a matrix. */
const tridiagonalPairs = new WeakMap<Tridiagonal, SymmetricPairs>();

function pairsOf(tridiagonal: Tridiagonal): SymmetricPairs {
  let pairs = tridiagonalPairs.get(tridiagonal);
  if (!pairs) {
    const matrix = Matrix.diag([...tridiagonal.diagonal]);
    for (const [row, link] of tridiagonal.beside.entries()) matrix.set(row, row + 1, link).set(row + 1, row, link);
    pairs = symmetricPairs(matrix);
    tridiagonalPairs.set(tridiagonal, pairs);
  }
  return pairs;
}

export function tridiagonalValues(tridiagonal: Tridiagonal): Float64Array {
  return pairsOf(tridiagonal).values;
}

export function twistedVectors(tridiagonal: Tridiagonal, values: Float64Array): Float64Array[] {
  return pairsOf(tridiagonal).leadingVectors(values.length);
}

export function principalAxes(rows: Float64Array[], count: number, minShare: number): PrincipalAxes {
  const { values, leadingVectors } = symmetricPairs(new Matrix(rows).mmulByTranspose());
  const leading = values.subarray(0, count);
  return { values: leading, loadings: leadingVectors(leading.filter((value) => value > minShare * values[0]).length) };
}

export function principalComponents(rows: Float64Array[], count: number, minShare: number): PrincipalComponents {
  const axes = principalAxes(rows, count, minShare);
  return { ...axes, scores: weightedSums(rows, axes.loadings) };
}

export function leadingProjector(cells: Float64Array, _room: Float64Array, size: number, count: number): Float64Array {
  const vectors = new Matrix(symmetricPairs(squareOf(cells, size)).leadingVectors(count));
  return flat(vectors.transpose().mmul(vectors));
}

export function whitenerOf(covariance: Float64Array[], ridgeShare: number): Float64Array {
  const matrix = new Matrix(covariance);
  const identity = Matrix.eye(matrix.rows);
  matrix.add(Matrix.mul(identity, (ridgeShare * matrix.trace()) / matrix.rows));
  return flat(solve(new CholeskyDecomposition(matrix).lowerTriangularMatrix, identity));
}

/** The product factorises in place, so each factor is looked up by the array that it came from. */
const factors = new WeakMap<Float64Array, Solver>();

export function factorise(lower: Float64Array, size: number): Float64Array {
  factors.set(lower, positiveDefiniteSolver(lower, size));
  return lower;
}

export function solveFactorised(lower: Float64Array, _size: number, right: Float64Array): Float64Array {
  const solver = factors.get(lower);
  if (!solver) throw new Error("the matrix has not been factorised");
  right.set(solver(right));
  return right;
}

export function rowProducts(a: Float64Array[], b: Float64Array[]): Float64Array {
  return flat(new Matrix(a).mmul(new Matrix(b).transpose()));
}

export function weightedSums(rows: Float64Array[], weightSets: ArrayLike<number>[]): Float64Array[] {
  return rowsOf(new Matrix(weightSets).mmul(new Matrix(rows)));
}

export function hankelGram(series: Float64Array[], width: number): Float64Array {
  const height = series[0].length - width + 1;
  const rows = series.flatMap((values) =>
    Array.from({ length: height }, (_, row) => values.subarray(row, row + width)),
  );
  return flat(new Matrix(rows).gram());
}

/** The benchmark's data have no gap, so there is one segment. */
export function hankelProducts([segment]: Segments, blockRows: number): Float64Array[] {
  const width = segment[0].length - 2 * blockRows + 1;
  const rows = Array.from({ length: 2 * blockRows }, (_, lag) => segment.map((own) => own.subarray(lag, lag + width)));
  return rowsOf(new Matrix(rows.flat()).mmul(new Matrix(rows.slice(0, blockRows).flat()).transpose()).div(width));
}
