/** A tridiagonal matrix's eigenvectors by twisted factorisation (Dhillon and Parlett), in one pass each and with no start. */
import { scaleBy } from "../statistics";
import { type Tridiagonal, tridiagonalVectors } from "./tridiagonal";

/**
 * Values that differ by this share of the largest entry give vectors that are orthogonal to ten digits without
 * correction.
 */
const MIN_GAP = 1e-6;

/** The values come largest first. If two are too near each other, inverse iteration finds all the vectors instead. */
export function twistedVectors(matrix: Tridiagonal, values: Float64Array): Float64Array[] {
  const { diagonal, beside } = matrix;
  const size = diagonal.length;
  let largest = 0;
  for (let at = 0; at < size; at++) largest = Math.max(largest, Math.abs(diagonal[at]));
  for (let at = 0; at < size - 1; at++) largest = Math.max(largest, Math.abs(beside[at]));
  for (let rank = 1; rank < values.length; rank++)
    if (!(values[rank - 1] - values[rank] > MIN_GAP * largest)) return tridiagonalVectors(matrix, values);

  const block = new Float64Array((values.length + 2) * size);
  const vectors: Float64Array[] = [];
  for (let rank = 0; rank < values.length; rank++) {
    const vector = block.subarray((rank + 2) * size, (rank + 3) * size);
    eliminate(matrix, values[rank], Number.EPSILON * (largest || 1), block);
    unwind(matrix, values[rank], block, vector);
    vectors.push(vector);
  }
  return vectors;
}

/**
 * Eliminates from the top and from the bottom at once. `ratios` receives each off-diagonal entry divided by its pivot,
 * first for the downward pass and then for the upward one.
 */
function eliminate({ diagonal, beside }: Tridiagonal, shift: number, tiny: number, ratios: Float64Array): void {
  const size = diagonal.length;
  let down = diagonal[0] - shift;
  let up = diagonal[size - 1] - shift;
  for (let high = 0, low = size - 2; low >= 0; high++, low--) {
    const downRatio = beside[high] / (Math.abs(down) < tiny ? tiny : down);
    const upRatio = beside[low] / (Math.abs(up) < tiny ? tiny : up);
    ratios[high] = downRatio;
    ratios[size + low] = upRatio;
    down = diagonal[high + 1] - shift - downRatio * beside[high];
    up = diagonal[low] - shift - upRatio * beside[low];
  }
}

/**
 * Builds the vector outwards from its largest entry, which is in the row where the two eliminations leave the smallest
 * pivot.
 */
function unwind({ diagonal, beside }: Tridiagonal, shift: number, ratios: Float64Array, vector: Float64Array): void {
  const size = diagonal.length;
  let twist = 0;
  for (let row = 0, least = Number.POSITIVE_INFINITY; row < size; row++) {
    const above = row > 0 ? ratios[row - 1] * beside[row - 1] : 0;
    const below = row < size - 1 ? ratios[size + row] * beside[row] : 0;
    const left = Math.abs(diagonal[row] - shift - above - below);
    if (left >= least) continue;
    least = left;
    twist = row;
  }
  let squares = 1;
  vector[twist] = 1;
  for (let row = twist - 1, value = 1; row >= 0; row--) {
    vector[row] = value *= -ratios[row];
    squares += value * value;
  }
  for (let row = twist + 1, value = 1; row < size; row++) {
    vector[row] = value *= -ratios[size + row - 1];
    squares += value * value;
  }
  scaleBy(vector, 1 / Math.sqrt(squares));
}
