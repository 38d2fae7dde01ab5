/**
 * A few leading singular vectors of a matrix in rows, by Lanczos iteration on its Gram matrix. A full decomposition
 * with ml-matrix makes an SSI update take 5 times as long (see docs/speed.md).
 */
import { kernels } from "#kernels";
import { combined, normalise, projected, scaleBy } from "../statistics";
import { DOUBLE_BYTES, workspace } from "../workspace";
import { placeRows } from "./products";
import { type Tridiagonal, tridiagonalValues, unpatterned } from "./tridiagonal";
import { twistedVectors } from "./twisted-vectors";

export interface PrincipalAxes {
  /** The squared singular values, largest first. */
  values: Float64Array;
  /** Of unit length, with one weight for each row. */
  loadings: Float64Array[];
}

export interface PrincipalComponents extends PrincipalAxes {
  /** The sum of the rows by each loading. */
  scores: Float64Array[];
}

/**
 * A vector has converged when its residual is under `own` times its eigenvalue plus `largest` times the largest one.
 */
const TOLERANCE = { own: 1e-6, largest: 1e-13 };
const STEPS_BETWEEN_CHECKS = 8;
/** The kernels' memory never shrinks, so rows that hold more values than this in all are not copied into it. */
const MAX_STAGED_VALUES = 1 << 18;
/** For so few rows, forming the Gram matrix costs less than passing over them twice at each step. */
const MAX_GRAM_ROWS = 64;
/** Bounds the memory of the basis. More steps are needed only for values so close that their order does not matter. */
const MAX_STEPS = 256;

/** Returns up to `count` axes, whose values exceed `minShare` of the largest. The rows' means are not removed. */
export function principalAxes(rows: Float64Array[], count: number, minShare: number): PrincipalAxes {
  return axesIn(new KrylovSpace(rows), count, minShare);
}

export function principalComponents(rows: Float64Array[], count: number, minShare: number): PrincipalComponents {
  const space = new KrylovSpace(rows);
  const { values, loadings } = axesIn(space, count, minShare);
  return { values, loadings, scores: loadings.map((loading) => space.scoreOf(loading)) };
}

function axesIn(space: KrylovSpace, count: number, minShare: number): PrincipalAxes {
  for (;;) {
    const residual = space.extend();
    if (!Number.isFinite(residual)) throw new RangeError("a matrix holds a value that is not finite");
    const { steps, isExhausted } = space;
    if (!isExhausted && (steps < 1.5 * count || steps % STEPS_BETWEEN_CHECKS !== 0)) continue;
    const small = space.projection();
    const values = tridiagonalValues(small).subarray(0, count);
    const hasConverged = (own: Float64Array, rank: number): boolean =>
      Math.abs(residual * own[steps - 1]) <= TOLERANCE.own * values[rank] + TOLERANCE.largest * values[0];
    const weights = twistedVectors(small, values);
    if (!isExhausted && !weights.every(hasConverged)) continue;
    const loadings = weights.filter((_, rank) => values[rank] > minShare * values[0]).map((own) => space.vectorOf(own));
    return { values, loadings };
  }
}

/** An orthonormal basis for a start vector times the powers of the Gram matrix. It lies in the kernels' workspace. */
class KrylovSpace {
  steps = 0;
  isExhausted = false;
  private largest = 0;
  private readonly size: number;
  private readonly rowsAt: number | null;
  private readonly gramAt: number | null = null;
  private readonly basis: Float64Array;
  private readonly next: Float64Array;
  private readonly score: Float64Array;
  private readonly weights: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly beside: Float64Array;

  constructor(private readonly rows: Float64Array[]) {
    const [size, { length }] = [rows.length, rows[0]];
    const isStaged = size * length <= MAX_STAGED_VALUES;
    const most = Math.min(size, MAX_STEPS);
    const hasGram = isStaged && size <= MAX_GRAM_ROWS;
    const lengths = [(most + 1) * size, size, length, most + 1, most, most];
    const [staged, gram, ...arrays] = workspace(isStaged ? size * length : 0, hasGram ? size * size : 0, ...lengths);
    [this.basis, this.next, this.score, this.weights, this.diagonal, this.beside] = arrays;
    this.size = size;
    this.rowsAt = isStaged ? placeRows(rows, staged) : null;
    if (hasGram) {
      const stride = DOUBLE_BYTES * length;
      this.gramAt = gram.byteOffset;
      kernels.blockProducts(staged.byteOffset, stride, size, staged.byteOffset, stride, size, length, this.gramAt);
    }
    normalise(unpatterned(size, 0, this.next));
  }

  /**
   * Adds a vector to the basis, multiplies it by the Gram matrix, and returns the length of the part outside the basis.
   */
  extend(): number {
    const { size, basis, next, weights } = this;
    const stride = DOUBLE_BYTES * size;
    basis.set(next, size * this.steps++);
    const { steps } = this;
    this.multiply();
    // Rounding spoils the orthogonality that the Lanczos recurrence gives in theory, so the vector is orthogonalised
    // twice.
    for (let pass = 0; pass < 2; pass++) {
      basis.set(next, size * steps);
      kernels.rowProducts(next.byteOffset, 0, 1, basis.byteOffset, stride, steps, size, weights.byteOffset);
      if (pass === 0) this.diagonal[steps - 1] = weights[steps - 1];
      for (let at = 0; at < steps; at++) weights[at] = -weights[at];
      weights[steps] = 1;
      kernels.weightedSum(basis.byteOffset, stride, steps + 1, weights.byteOffset, size, next.byteOffset);
    }
    const residual = Math.sqrt(kernels.energy(next.byteOffset, size));
    scaleBy(next, 1 / residual);
    this.beside[steps - 1] = residual;
    this.largest = Math.max(this.largest, this.diagonal[steps - 1]);
    this.isExhausted = steps === this.diagonal.length || residual <= TOLERANCE.largest * this.largest;
    return residual;
  }

  /** The Gram matrix in this basis. */
  projection(): Tridiagonal {
    return { diagonal: this.diagonal.subarray(0, this.steps), beside: this.beside.subarray(0, this.steps - 1) };
  }

  vectorOf(own: Float64Array): Float64Array {
    const { size, basis, next, weights } = this;
    weights.set(own);
    kernels.weightedSum(basis.byteOffset, DOUBLE_BYTES * size, own.length, weights.byteOffset, size, next.byteOffset);
    return next.slice();
  }

  scoreOf(loading: Float64Array): Float64Array {
    this.next.set(loading);
    this.sumRows();
    return this.score.slice();
  }

  /** Writes to `score` the sum of the rows, weighted by `next`. */
  private sumRows(): void {
    const { rowsAt, size, next, score } = this;
    if (rowsAt === null) score.set(combined(this.rows, next));
    else kernels.weightedSum(rowsAt, score.byteLength, size, next.byteOffset, score.length, score.byteOffset);
  }

  /** Multiplies `next`, which is also the newest basis vector, by the Gram matrix, in place. */
  private multiply(): void {
    const { rowsAt, gramAt, size, next, score } = this;
    if (gramAt !== null) {
      const newestAt = this.basis.byteOffset + (this.steps - 1) * next.byteLength;
      kernels.rowProducts(newestAt, 0, 1, gramAt, next.byteLength, size, size, next.byteOffset);
      return;
    }
    this.sumRows();
    if (rowsAt === null) next.set(projected(this.rows, score));
    else kernels.rowProducts(score.byteOffset, 0, 1, rowsAt, score.byteLength, size, score.length, next.byteOffset);
  }
}
