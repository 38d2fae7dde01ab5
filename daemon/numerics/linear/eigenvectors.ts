/**
 * The eigenvectors of a small real matrix, one known value at a time, by a step of inverse iteration. ml-matrix finds
 * all the vectors, which makes an N4SID update take 1.5 times as long (see docs/speed.md).
 */
import { kernels } from "#kernels";
import { workspace } from "../workspace";
import { unpatterned } from "./tridiagonal";

/**
 * Both vectors hold interleaved real and imaginary parts. They lie in the kernels' workspace, so use them before any
 * other kernel runs.
 */
export interface EigenvectorPair {
  /** Of unit length. */
  right: Float64Array;
  /** Its plain product with `right`, without a conjugate, is 1. */
  left: Float64Array;
}

/** The matrix is stored by rows. `real` and `imaginary` are the parts of one of its eigenvalues. */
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
