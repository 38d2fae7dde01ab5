/**
 * Cholesky solutions in place, for the small systems that are solved for every channel. With ml-matrix, which allocates
 * a matrix for each solution, a vote update takes 1.9 times as long (see docs/speed.md). Other callers should use
 * positive-definite.ts.
 */

/** Turns the lower triangle into its Cholesky factor, in place. */
export function factorise(lower: Float64Array, size: number): Float64Array {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let value = lower[row * size + column];
      for (let at = 0; at < column; at++) value -= lower[row * size + at] * lower[column * size + at];
      lower[row * size + column] = row === column ? Math.sqrt(value) : value / lower[column * size + column];
    }
  }
  return lower;
}

/** Turns the right side into the solution, in place. */
export function solveFactorised(lower: Float64Array, size: number, right: Float64Array): Float64Array {
  for (let row = 0; row < size; row++) {
    let value = right[row];
    for (let at = 0; at < row; at++) value -= lower[row * size + at] * right[at];
    right[row] = value / lower[row * size + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    let value = right[row];
    for (let at = row + 1; at < size; at++) value -= lower[at * size + row] * right[at];
    right[row] = value / lower[row * size + row];
  }
  return right;
}
