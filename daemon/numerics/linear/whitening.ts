import { kernels } from "#kernels";
import { DOUBLE_BYTES, workspace } from "../workspace";

/**
 * The inverse of a covariance's Cholesky factor, in rows, which makes its variables uncorrelated and of unit variance.
 * `ridgeShare` of the mean variance is first added to each variance. With ml-matrix, an N4SID update takes 2.1 times as
 * long (see docs/speed.md).
 */
export function whitenerOf(covariance: Float64Array[], ridgeShare: number): Float64Array {
  const size = covariance.length;
  const stride = DOUBLE_BYTES * size;
  const ridge = (ridgeShare * covariance.reduce((trace, row, at) => trace + row[at], 0)) / size;
  const [whitener, own, shared] = workspace(size * size, size, size);
  whitener.fill(0);
  // Each variable, less what it shares with the whitened ones before it, is scaled by what remains.
  for (let row = 0; row < size; row++) {
    own.set(covariance[row]);
    kernels.rowProducts(own.byteOffset, 0, 1, whitener.byteOffset, stride, row, row, shared.byteOffset);
    kernels.weightedSum(whitener.byteOffset, stride, row, shared.byteOffset, row, own.byteOffset);
    const scale = 1 / Math.sqrt(own[row] + ridge - kernels.energy(shared.byteOffset, row));
    for (let column = 0; column < row; column++) whitener[row * size + column] = -scale * own[column];
    whitener[row * size + row] = scale;
  }
  return whitener.slice();
}
