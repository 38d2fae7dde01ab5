/**
 * The eigenvalues of a symmetric tridiagonal matrix, and as few of its eigenvectors as are wanted. With ml-matrix in
 * place of this file and twisted-vectors.ts, an SSI update takes 1.2 times as long (see docs/speed.md).
 */
import { addScaled, dot, normalise } from "../statistics";

export interface Tridiagonal {
  diagonal: Float64Array;
  /** Entry k joins rows k and k + 1. */
  beside: Float64Array;
}

const MAX_SWEEPS = 60;
/** The values are good to eight digits or more, and each round gains about as many for the vector. */
const INVERSE_ITERATIONS = 2;
/** A row of factors: one over the pivot, the two cells right of it, the multiplier, and 1 if rows were exchanged. */
const FACTOR_CELLS = 5;

/** Largest first, by QR steps with Wilkinson's shift, in the form of Pal, Walker and Kahan, which takes no roots. */
export function tridiagonalValues({ diagonal, beside }: Tridiagonal): Float64Array {
  const [values, squares] = [diagonal.slice(), beside.slice()];
  for (let at = 0; at < squares.length; at++) squares[at] *= squares[at];
  for (let last = values.length - 1, sweeps = 0; last > 0; ) {
    let first = last;
    for (; first > 0; first--) {
      const negligible = Number.EPSILON * (Math.abs(values[first - 1]) + Math.abs(values[first]));
      if (squares[first - 1] <= negligible * negligible) break;
    }
    if (first < last && ++sweeps <= MAX_SWEEPS) {
      sweep(values, squares, first, last);
      continue;
    }
    last--;
    sweeps = 0;
  }
  return values.sort().reverse();
}

/** One QR step. `squares` holds the squared off-diagonal entries, and `sine` and `cosine` are squared too. */
function sweep(values: Float64Array, squares: Float64Array, first: number, last: number): void {
  const half = (values[last - 1] - values[last]) / 2;
  const square = squares[last - 1];
  const shift = values[last] - (square / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + square)) || 0);
  let cosine = 1;
  let sine = 0;
  let shifted = values[first] - shift;
  let pivot = shifted * shifted;
  for (let at = first; at < last; at++) {
    const link = squares[at];
    const length = pivot + link;
    if (at > first) squares[at - 1] = sine * length;
    const earlierCosine = cosine;
    const earlier = shifted;
    // This is not computed as 1 / cosine, so that the two divisions can run in parallel.
    const secant = length / pivot;
    cosine = pivot / length;
    sine = link / length;
    shifted = cosine * (values[at + 1] - shift) - sine * earlier;
    values[at] = earlier + (values[at + 1] - shifted);
    pivot = secant < Number.POSITIVE_INFINITY ? shifted * shifted * secant : earlierCosine * link;
  }
  squares[last - 1] = sine * pivot;
  values[last] = shifted + shift;
}

/**
 * By inverse iteration. Each vector is made orthogonal to the earlier ones, which also separates those of equal values.
 */
export function tridiagonalVectors(matrix: Tridiagonal, values: Float64Array): Float64Array[] {
  const size = matrix.diagonal.length;
  const tiny = Number.EPSILON * (Math.max(largestSize(matrix.diagonal), largestSize(matrix.beside)) || 1);
  // One allocation costs as much as one solution.
  const block = new Float64Array((values.length + FACTOR_CELLS) * size);
  const vectors: Float64Array[] = [];
  for (let rank = 0; rank < values.length; rank++) {
    const start = (FACTOR_CELLS + rank) * size;
    const vector = unpatterned(size, rank, block.subarray(start, start + size));
    factorShifted(matrix, values[rank], tiny, block);
    for (let round = 1; round <= INVERSE_ITERATIONS; round++) {
      solveFactored(block, vector);
      // A second pass removes the rounding error of the first, which matters only in the last round.
      for (let passes = round < INVERSE_ITERATIONS ? 1 : 2; passes > 0; passes--)
        for (const other of vectors) addScaled(vector, -dot(vector, other), other);
      normalise(vector);
    }
    vectors.push(vector);
  }
  return vectors;
}

function largestSize(values: Float64Array): number {
  let largest = 0;
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
  return largest;
}

/** A start vector that is unlikely to be orthogonal to any structure in the data, and is the same on every run. */
export function unpatterned(length: number, seed: number, vector: Float64Array): Float64Array {
  for (let index = 0; index < length; index++) {
    const turns = (index + 1 + 31 * seed) * (index + 1 + 31 * seed) * Math.SQRT2;
    vector[index] = turns - Math.floor(turns) - 0.4;
  }
  return vector;
}

/** Elimination with row exchanges. A pivot of zero, which an exact shift gives, is taken as `tiny`. */
function factorShifted({ diagonal, beside }: Tridiagonal, shift: number, tiny: number, factors: Float64Array): void {
  const size = diagonal.length;
  let pivot = diagonal[0] - shift;
  let next = size > 1 ? beside[0] : 0;
  for (let row = 0, at = 0; row < size; row++, at += FACTOR_CELLS) {
    const below = row + 1 < size ? beside[row] : 0;
    const belowNext = row + 1 < size ? diagonal[row + 1] - shift : 0;
    const belowLast = row + 2 < size ? beside[row + 1] : 0;
    const exchanges = Math.abs(below) > Math.abs(pivot);
    const kept = exchanges ? below : pivot;
    const factor = exchanges ? pivot / below : below / (pivot || tiny);
    factors[at] = 1 / (Math.abs(kept) < tiny ? tiny : kept);
    factors[at + 1] = exchanges ? belowNext : next;
    factors[at + 2] = exchanges ? belowLast : 0;
    factors[at + 3] = factor;
    factors[at + 4] = exchanges ? 1 : 0;
    pivot = exchanges ? next - factor * belowNext : belowNext - factor * next;
    next = exchanges ? -factor * belowLast : belowLast;
  }
}

/** In place. */
function solveFactored(factors: Float64Array, right: Float64Array): void {
  const last = right.length - 1;
  let carried = right[0];
  for (let row = 0, at = 0; row < last; row++, at += FACTOR_CELLS) {
    const exchanges = factors[at + 4] === 1;
    const kept = exchanges ? right[row + 1] : carried;
    carried = (exchanges ? carried : right[row + 1]) - factors[at + 3] * kept;
    right[row] = kept;
  }
  right[last] = carried;
  let next = 0;
  let afterNext = 0;
  for (let row = last, at = FACTOR_CELLS * last; row >= 0; row--, at -= FACTOR_CELLS) {
    const value = (right[row] - factors[at + 2] * afterNext - factors[at + 1] * next) * factors[at];
    afterNext = next;
    right[row] = next = value;
  }
}
