/** The leading eigenvectors of a symmetric matrix. A library would find all of them, which takes several times as long. */
import { kernels } from "#kernels";
import { Bisection, LANES } from "./bisection";
import { addScaled, combined, dot, normalise, projected } from "./statistics";
import { type Tridiagonal, tridiagonalValues, tridiagonalVectors, unpatterned } from "./tridiagonal";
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
  const vectors = tridiagonalVectors(reduced, values);
  for (const vector of vectors) {
    turned.set(vector);
    kernels.undoReflections(reflectors.byteOffset, turned.length, turned.byteOffset);
    vector.set(turned);
  }
  return vectors;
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
