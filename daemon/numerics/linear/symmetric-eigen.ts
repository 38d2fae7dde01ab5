/**
 * The leading eigenvectors of a symmetric matrix. ml-matrix finds all of them, which makes a Matrix Pencil update take
 * 5 times as long (see docs/speed.md).
 */
import { kernels } from "#kernels";
import { workspace } from "../workspace";
import { Bisection, LANES } from "./bisection";
import type { Tridiagonal } from "./tridiagonal";
import { twistedVectors } from "./twisted-vectors";

/**
 * The eigenvectors of a positive semidefinite matrix, for the leading values that `choose` picks. No other values are
 * computed.
 */
export function chosenVectors(
  matrix: Float64Array,
  size: number,
  choose: (values: Bisection) => Float64Array,
): Float64Array[] {
  const reduced = tridiagonalised(matrix, size);
  return vectorsOf(reduced, choose(new Bisection(reduced, reduced.shifts, reduced.counts)));
}

/** All these arrays lie in the kernels' workspace. */
interface Reduced extends Tridiagonal {
  reflectors: Float64Array;
  /** Room for a vector, and for a bisection. */
  turned: Float64Array;
  shifts: Float64Array;
  counts: Float64Array;
}

function tridiagonalised(matrix: Float64Array, size: number): Reduced {
  const [cells, diagonal, beside, image, shifts, counts] = workspace(size ** 2, size, size - 1, size + 1, LANES, LANES);
  cells.set(matrix);
  if (!Number.isFinite(kernels.energy(cells.byteOffset, cells.length)))
    throw new RangeError("a matrix holds a value that is not finite");
  kernels.tridiagonalise(cells.byteOffset, size, diagonal.byteOffset, beside.byteOffset, image.byteOffset);
  return { diagonal, beside, reflectors: cells, turned: image.subarray(0, size), shifts, counts };
}

function vectorsOf(reduced: Reduced, values: Float64Array): Float64Array[] {
  const { reflectors, turned } = reduced;
  const vectors = twistedVectors(reduced, values);
  for (const vector of vectors) {
    turned.set(vector);
    kernels.undoReflections(reflectors.byteOffset, turned.length, turned.byteOffset);
    vector.set(turned);
  }
  return vectors;
}
