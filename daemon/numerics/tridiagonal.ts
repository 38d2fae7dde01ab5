/** The eigenvalues of a symmetric tridiagonal matrix, and as few of its eigenvectors as are wanted. */
import { addScaled, dot, normalise } from "./statistics";

export interface Tridiagonal {
  diagonal: Float64Array;
  /** Entry k joins rows k and k + 1. */
  beside: Float64Array;
}

const MAX_SWEEPS = 60;
const INVERSE_ITERATIONS = 3;

/** Largest first, by QR steps with Wilkinson's shift. */
export function tridiagonalValues({ diagonal, beside }: Tridiagonal): Float64Array {
  const [values, links] = [diagonal.slice(), beside.slice()];
  const isSplit = (at: number): boolean =>
    Math.abs(links[at]) <= Number.EPSILON * (Math.abs(values[at]) + Math.abs(values[at + 1]));
  for (let last = values.length - 1, sweeps = 0; last > 0; ) {
    if (isSplit(last - 1) || ++sweeps > MAX_SWEEPS) {
      last--;
      sweeps = 0;
      continue;
    }
    let first = last - 1;
    while (first > 0 && !isSplit(first - 1)) first--;
    const half = (values[last - 1] - values[last]) / 2;
    const square = links[last - 1] ** 2;
    const shift = values[last] - (square / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + square)) || 0);
    let lead = values[first] - shift;
    let bulge = links[first];
    for (let at = first; at < last; at++) {
      const length = Math.sqrt(lead * lead + bulge * bulge);
      const cosine = length > 0 ? lead / length : 1;
      const sine = length > 0 ? bulge / length : 0;
      if (at > first) links[at - 1] = length;
      const gap = values[at + 1] - values[at];
      const moved = sine * (sine * gap + 2 * cosine * links[at]);
      values[at] += moved;
      values[at + 1] -= moved;
      lead = links[at] = cosine * sine * gap + (cosine * cosine - sine * sine) * links[at];
      if (at + 1 === last) break;
      bulge = sine * links[at + 1];
      links[at + 1] *= cosine;
    }
  }
  return values.sort().reverse();
}

/** By inverse iteration. Each is kept at right angles to those before it, which also parts equal values. */
export function tridiagonalVectors(matrix: Tridiagonal, values: Float64Array): Float64Array[] {
  const vectors: Float64Array[] = [];
  const tiny = Number.EPSILON * (Math.max(...matrix.diagonal.map(Math.abs), ...matrix.beside.map(Math.abs)) || 1);
  for (const value of values) {
    const vector = unpatterned(matrix.diagonal.length, vectors.length);
    for (let round = 0; round < INVERSE_ITERATIONS; round++) {
      solveShifted(matrix, value, vector, tiny);
      for (let pass = 0; pass < 2; pass++) for (const other of vectors) addScaled(vector, -dot(vector, other), other);
      normalise(vector);
    }
    vectors.push(vector);
  }
  return vectors;
}

/** A start that no structure in the data is likely to be at right angles to, and the same on every run. */
export function unpatterned(length: number, seed: number): Float64Array {
  const vector = new Float64Array(length);
  for (let index = 0; index < length; index++) vector[index] = (((index + 1 + 31 * seed) ** 2 * Math.SQRT2) % 1) - 0.4;
  return vector;
}

/** In place, by elimination with row exchanges. A pivot of zero, which an exact shift gives, is taken as `tiny`. */
function solveShifted({ diagonal, beside }: Tridiagonal, shift: number, right: Float64Array, tiny: number): void {
  const size = diagonal.length;
  const upper = new Float64Array(3 * size);
  let pivot = diagonal[0] - shift;
  let next = size > 1 ? beside[0] : 0;
  for (let row = 0; row < size - 1; row++) {
    const below = beside[row];
    const belowNext = diagonal[row + 1] - shift;
    const belowLast = row + 2 < size ? beside[row + 1] : 0;
    const exchanges = Math.abs(below) > Math.abs(pivot);
    const factor = exchanges ? pivot / below : below / (pivot || tiny);
    upper[3 * row] = exchanges ? below : pivot;
    upper[3 * row + 1] = exchanges ? belowNext : next;
    upper[3 * row + 2] = exchanges ? belowLast : 0;
    pivot = exchanges ? next - factor * belowNext : belowNext - factor * next;
    next = exchanges ? -factor * belowLast : belowLast;
    const kept = exchanges ? right[row + 1] : right[row];
    right[row + 1] = (exchanges ? right[row] : right[row + 1]) - factor * kept;
    right[row] = kept;
  }
  upper[3 * size - 3] = pivot;
  for (let row = size - 1; row >= 0; row--) {
    if (row + 1 < size) right[row] -= upper[3 * row + 1] * right[row + 1];
    if (row + 2 < size) right[row] -= upper[3 * row + 2] * right[row + 2];
    right[row] /= Math.abs(upper[3 * row]) < tiny ? tiny : upper[3 * row];
  }
}
