/** Solves symmetric positive definite systems with ml-matrix. Loops that run for every channel use cholesky.ts instead. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";

/** Takes one or more right-hand sides, as the columns of a matrix stored by rows, and returns the solutions likewise. */
export type Solver = (rights: ArrayLike<number>) => Float64Array;

/** Only the lower triangle of `cells` is read. The solutions are NaN if the matrix is not positive definite. */
export function positiveDefiniteSolver(cells: Float64Array, size: number): Solver {
  // ml-matrix throws unless the matrix is exactly symmetric, which rounding or a NaN can prevent.
  const matrix = new Matrix(size, size);
  let areFinite = true;
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      const value = cells[row * size + column];
      matrix.set(row, column, value).set(column, row, value);
      areFinite &&= Number.isFinite(value);
    }
  }
  const factor = areFinite ? new CholeskyDecomposition(matrix) : null;
  if (!factor?.isPositiveDefinite()) return ({ length }) => new Float64Array(length).fill(Number.NaN);
  return (rights) => new Float64Array(factor.solve(Matrix.from1DArray(size, rights.length / size, rights)).to1DArray());
}
