/** The eigenvectors of a small real matrix, one known value at a time, by a step of inverse iteration. */
import { kernels } from "#kernels";
import { workspace } from "../workspace";
import { unpatterned } from "./tridiagonal";

/** Each holds pairs of parts, and lies in the kernels' workspace, so use them before any other kernel. */
export interface EigenvectorPair {
  /** Of unit length. */
  right: Float64Array;
  /** Its plain product with `right`, without a conjugate, is 1. */
  left: Float64Array;
}

/** Of a matrix in rows. */
export function eigenvectorsAt(matrix: Float64Array, size: number, real: number, imaginary: number): EigenvectorPair {
  const [own, cells, exchanges, right, left] = workspace(size * size, 2 * size * size, size, 2 * size, 2 * size);
  own.set(matrix);
  unpatterned(2 * size, 0, right);
  const tiny = Number.EPSILON * (Math.sqrt(kernels.energy(own.byteOffset, own.length)) / size || 1);
  kernels.eigenvectorPair(
    own.byteOffset,
    size,
    real,
    imaginary,
    tiny,
    cells.byteOffset,
    exchanges.byteOffset,
    right.byteOffset,
    left.byteOffset,
  );
  return { right, left };
}
