/** The leading eigenvectors of a symmetric matrix. A library would find all of them, which takes several times as long. */
import { kernels } from "#kernels";
import { workspace } from "../workspace";
import { Bisection, LANES } from "./bisection";
import { type Tridiagonal, tridiagonalValues } from "./tridiagonal";
import { twistedVectors } from "./twisted-vectors";

export interface Eigensystem {
  /** Largest first. */
  values: Float64Array;
  vectors: Float64Array[];
}

/** All the values of a matrix, and as many vectors as `countFor` asks for on seeing them. That may run no kernel. */
export function symmetricEigen(
  matrix: Float64Array,
  size: number,
  countFor: (values: Float64Array) => number,
): Eigensystem {
  const reduced = tridiagonalised(matrix, size);
  const values = tridiagonalValues(reduced);
  return { values, vectors: vectorsOf(reduced, values.subarray(0, countFor(values))) };
}

/** Of a positive semidefinite matrix, the vectors of the leading values that `choose` picks. It finds no other values. */
export function chosenVectors(
  matrix: Float64Array,
  size: number,
  choose: (values: Bisection) => Float64Array,
): Float64Array[] {
  const reduced = tridiagonalised(matrix, size);
  return vectorsOf(reduced, choose(new Bisection(reduced, reduced.shifts, reduced.counts)));
}

/** All of it lies in the workspace. */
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
