import { leadingEigen } from "./lanczos";
import { combined, projected } from "./statistics";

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
