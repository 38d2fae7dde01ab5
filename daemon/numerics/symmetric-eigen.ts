/** The leading eigenvectors of a symmetric matrix. A library would find all of them, which takes several times as long. */
import { kernels } from "#kernels";
import { tridiagonalValues, tridiagonalVectors } from "./tridiagonal";
import { workspace } from "./workspace";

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
  const [cells, diagonal, beside, spare] = workspace(size * size, size, size - 1, size + 1);
  cells.set(matrix);
  if (!Number.isFinite(kernels.energy(cells.byteOffset, cells.length)))
    throw new RangeError("a matrix holds a value that is not finite");
  kernels.tridiagonalise(cells.byteOffset, size, diagonal.byteOffset, beside.byteOffset, spare.byteOffset);
  const values = tridiagonalValues({ diagonal, beside });
  const vectors = tridiagonalVectors({ diagonal, beside }, values.subarray(0, countFor(values)));
  const turned = spare.subarray(0, size);
  for (const vector of vectors) {
    turned.set(vector);
    kernels.undoReflections(cells.byteOffset, size, turned.byteOffset);
    vector.set(turned);
  }
  return { values, vectors };
}
