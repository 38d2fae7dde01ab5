/**
 * Products of many long rows, by the SIMD kernels. With ml-matrix's products an N4SID update takes 1.9 times as long
 * (see docs/speed.md). For one pair of rows use `dot`, since copying them to the kernels costs more than it saves.
 */
import { kernels } from "#kernels";
import { DOUBLE_BYTES, workspace } from "../workspace";

/** Each row of `a` times each row of `b`, with one run of results for each row of `a`. */
export function rowProducts(a: Float64Array[], b: Float64Array[]): Float64Array {
  const length = a[0]?.length ?? 0;
  const stride = DOUBLE_BYTES * length;
  const [first, second, out] = workspace(a.length * length, a === b ? 0 : b.length * length, a.length * b.length);
  const [aAt, bAt] = [placeRows(a, first), a === b ? first.byteOffset : placeRows(b, second)];
  kernels.blockProducts(aAt, stride, a.length, bAt, stride, b.length, length, out.byteOffset);
  return out.slice();
}

/** One sum of the rows for each set of weights. */
export function weightedSums(rows: Float64Array[], weightSets: ArrayLike<number>[]): Float64Array[] {
  const { length } = rows[0];
  const [matrix, weights, out] = workspace(rows.length * length, rows.length, weightSets.length * length);
  const rowsAt = placeRows(rows, matrix);
  const stride = DOUBLE_BYTES * length;
  for (let set = 0; set < weightSets.length; set++) {
    weights.set(weightSets[set]);
    kernels.weightedSum(rowsAt, stride, rows.length, weights.byteOffset, length, out.byteOffset + set * stride);
  }
  return splitRows(out.slice(), weightSets.length, length);
}

/** Rows of zeros that share one block of memory, because allocating a block costs more than most work on a row. */
export function zeroRows(count: number, length: number): Float64Array[] {
  return splitRows(new Float64Array(count * length), count, length);
}

function splitRows({ buffer, byteOffset }: Float64Array, count: number, length: number): Float64Array[] {
  const rows: Float64Array[] = [];
  for (let row = 0; row < count; row++)
    rows.push(new Float64Array(buffer, byteOffset + DOUBLE_BYTES * row * length, length));
  return rows;
}

/** Copies equal rows into a workspace, and returns its address. */
export function placeRows(rows: Float64Array[], matrix: Float64Array): number {
  for (let row = 0; row < rows.length; row++) matrix.set(rows[row], row * rows[0].length);
  return matrix.byteOffset;
}

/** The rows of a matrix that is stored by rows. They share its memory. */
export function rowsOf(matrix: Float64Array, width: number): Float64Array[] {
  const rows: Float64Array[] = [];
  for (let start = 0; start < matrix.length; start += width) rows.push(matrix.subarray(start, start + width));
  return rows;
}

/** `left` times `middle` times the transpose of `right`. */
export function transformed(left: Float64Array[], middle: Float64Array[], right: Float64Array[]): Float64Array[] {
  return rowsOf(rowProducts(weightedSums(middle, left), right), right.length);
}
