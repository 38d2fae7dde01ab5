/** Small symmetric positive definite systems, in flat arrays. A fit solves hundreds, where building matrix objects cost most. */

/** Returns a solver for the matrix, whose lower triangle alone is read. Its answers are NaN unless it is positive definite. */
export function choleskySolver(matrix: Float64Array, size: number): (right: ArrayLike<number>) => Float64Array {
  const lower = matrix.slice();
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let value = lower[row * size + column];
      for (let at = 0; at < column; at++) value -= lower[row * size + at] * lower[column * size + at];
      lower[row * size + column] = row === column ? Math.sqrt(value) : value / lower[column * size + column];
    }
  }
  return (right) => {
    const solution = new Float64Array(right);
    for (let row = 0; row < size; row++) {
      for (let at = 0; at < row; at++) solution[row] -= lower[row * size + at] * solution[at];
      solution[row] /= lower[row * size + row];
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let at = row + 1; at < size; at++) solution[row] -= lower[at * size + row] * solution[at];
      solution[row] /= lower[row * size + row];
    }
    return solution;
  };
}
