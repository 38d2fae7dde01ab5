/** The poles of one series by linear prediction (Prony), and by the total least squares of its Hankel matrix (HTLS). */
import { Matrix, solve } from "ml-matrix";
import { choleskySolver } from "./cholesky";
import { eigenPoles, hankelGram, type Pole, signalSubspace } from "./damped-sinusoids";
import { polynomialRoots } from "./roots";
import { projected } from "./statistics";
import { symmetricEigen } from "./symmetric-eigen";

/** Keeps the prediction solvable where the series has fewer poles than the order. */
const RIDGE = 1e-10;

export function pronyPoles(series: Float64Array, order: number): Pole[] {
  const width = order + 1;
  const gram = hankelGram([series], width);
  const normal = new Float64Array(order * order);
  for (let row = 0; row < order; row++) {
    normal.set(gram.subarray(row * width, row * width + order), row * order);
    normal[row * order + row] *= 1 + RIDGE;
  }
  const weights = choleskySolver(normal, order)(gram.subarray(order * width, order * width + order));
  if (!weights.every(Number.isFinite)) return [];
  const { real, imaginary } = polynomialRoots(weights.map((weight) => -weight));
  return [...real.keys()]
    .filter((root) => imaginary[root] > -1e-9)
    .map((root) => ({
      growthPerSample: Math.log(Math.hypot(real[root], imaginary[root])),
      radPerSample: Math.abs(Math.atan2(imaginary[root], real[root])),
    }))
    .filter(({ growthPerSample }) => Number.isFinite(growthPerSample));
}

/** The order follows from the singular values, up to `maxOrder`. */
export function htlsPoles(series: Float64Array, maxOrder: number): Pole[] {
  const vectors = signalSubspace([series], maxOrder);
  const order = vectors.length;
  if (order === 0) return [];
  // Both the subspace and its shift hold noise, so the map between them comes from their joint leading directions.
  const joint = [...vectors.map((vector) => vector.subarray(0, -1)), ...vectors.map((vector) => vector.subarray(1))];
  const gram = new Float64Array(joint.flatMap((column) => [...projected(joint, column)]));
  const leading = symmetricEigen(gram, 2 * order, () => order).vectors;
  const [before, after] = [0, order].map(
    (first) => new Matrix(leading.map((row) => row.subarray(first, first + order))),
  );
  return eigenPoles(solve(before, after, true));
}
