/** The leading eigenvectors of a symmetric matrix. A library would find all of them, which takes several times as long. */
import { kernels } from "#kernels";
import { addScaled, dot } from "./statistics";
import { type Tridiagonal, tridiagonalValues, tridiagonalVectors } from "./tridiagonal";
import { workspace } from "./workspace";

export interface Eigensystem {
  /** Largest first. */
  values: Float64Array;
  vectors: Float64Array[];
}

/** All the values of a matrix, and as many vectors as `countFor` asks for on seeing them. */
export function symmetricEigen(
  matrix: Float64Array,
  size: number,
  countFor: (values: Float64Array) => number,
): Eigensystem {
  if (!Number.isFinite(dot(matrix, matrix))) throw new RangeError("a matrix holds a value that is not finite");
  const { tridiagonal, reflectors } = tridiagonalise(matrix, size);
  const values = tridiagonalValues(tridiagonal);
  const vectors = tridiagonalVectors(tridiagonal, values.subarray(0, countFor(values)));
  for (const vector of vectors) for (const normal of reflectors) addScaled(vector, -2 * dot(normal, vector), normal);
  return { values, vectors };
}

/** The reflectors come in the order that undoes them. */
function tridiagonalise(matrix: Float64Array, size: number): { tridiagonal: Tridiagonal; reflectors: Float64Array[] } {
  const [cells, diagonal, beside, image] = workspace(size * size, size, size - 1, size + 1);
  cells.set(matrix);
  kernels.tridiagonalise(cells.byteOffset, size, diagonal.byteOffset, beside.byteOffset, image.byteOffset);
  const normals = cells.slice();
  const reflectors: Float64Array[] = [];
  for (let row = 1; row < size; row++) reflectors.push(normals.subarray(row * size, row * size + row));
  return { tridiagonal: { diagonal: diagonal.slice(), beside: beside.slice() }, reflectors };
}
