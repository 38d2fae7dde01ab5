/** The leading eigenvectors of a symmetric matrix. A library would find all of them, which takes several times as long. */
import { kernels } from "#kernels";
import { addScaled, combined, dot, normalise, projected } from "./statistics";
import { tridiagonalValues, tridiagonalVectors, unpatterned } from "./tridiagonal";
import { workspace } from "./workspace";

export interface Eigensystem {
  /** Largest first. */
  values: Float64Array;
  vectors: Float64Array[];
}

/** A Lanczos vector has converged when its residual is this share of its value, or the second share of the largest. */
const TOLERANCE = { own: 1e-6, largest: 1e-13 };
const STEPS_BETWEEN_CHECKS = 8;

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

/** Up to `count` leading pairs of a positive semidefinite matrix that is known only by its products (Lanczos). */
export function leadingEigen(
  multiply: (vector: Float64Array) => Float64Array,
  size: number,
  count: number,
): Eigensystem {
  const basis = [normalise(unpatterned(size, 0))];
  const [diagonal, beside] = [new Float64Array(size), new Float64Array(size)];
  for (let steps = 1; ; steps++) {
    const next = multiply(basis[steps - 1]);
    diagonal[steps - 1] = dot(next, basis[steps - 1]);
    // Rounding undoes the orthogonality that the recurrence promises, so it is imposed, twice.
    for (let pass = 0; pass < 2; pass++) for (const earlier of basis) addScaled(next, -dot(next, earlier), earlier);
    const residual = Math.sqrt(dot(next, next));
    if (!Number.isFinite(residual)) throw new RangeError("a matrix holds a value that is not finite");
    const isExhausted = steps === size || residual <= TOLERANCE.largest * Math.max(...diagonal.subarray(0, steps));
    if (isExhausted || (steps >= 1.5 * count && steps % STEPS_BETWEEN_CHECKS === 0)) {
      const small = { diagonal: diagonal.subarray(0, steps), beside: beside.subarray(0, steps - 1) };
      const values = tridiagonalValues(small).subarray(0, count);
      const weights = tridiagonalVectors(small, values);
      const hasConverged = (own: Float64Array, rank: number): boolean =>
        Math.abs(residual * own[steps - 1]) <= TOLERANCE.own * values[rank] + TOLERANCE.largest * values[0];
      if (isExhausted || weights.every(hasConverged))
        return { values, vectors: weights.map((own) => combined(basis, own)) };
    }
    beside[steps - 1] = residual;
    basis.push(normalise(next));
  }
}

/** The principal components of series with a mean of zero, down to this share of the first one's variance. */
export function principalComponents(
  series: Float64Array[],
  count: number,
  minShare: number,
): { loadings: Float64Array[]; scores: Float64Array[] } {
  const { values, vectors } = leadingEigen(
    (weights) => projected(series, combined(series, weights)),
    series.length,
    count,
  );
  const loadings = vectors.filter((_, rank) => values[rank] > minShare * values[0]);
  return { loadings, scores: loadings.map((weights) => combined(series, weights)) };
}
