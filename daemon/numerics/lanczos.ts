import { addScaled, combined, dot, normalise } from "./statistics";
import type { Eigensystem } from "./symmetric-eigen";
import { tridiagonalValues, tridiagonalVectors, unpatterned } from "./tridiagonal";

/** A Lanczos vector has converged when its residual is this share of its value, or the second share of the largest. */
const TOLERANCE = { own: 1e-6, largest: 1e-13 };
const STEPS_BETWEEN_CHECKS = 8;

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
