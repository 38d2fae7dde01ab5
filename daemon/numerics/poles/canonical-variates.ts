/**
 * State-space models from correlations, by canonical variate analysis (Larimore, 1990). The states are those
 * combinations of the past that best predict the future.
 */
import { rowProducts, rowsOf, transformed, weightedSums, zeroRows } from "../linear/products";
import { chosenVectors } from "../linear/symmetric-eigen";
import { whitenerOf } from "../linear/whitening";
import { type Correlations, stackedCovariance } from "../spectral/correlations";
import { dot } from "../statistics";

/**
 * next state = system x state + noise, and next output = outputs x state + noise. The states are uncorrelated and have
 * unit variance. All matrices are given as rows.
 */
export interface PredictorModel {
  /** Each state as a sum over the stacked past of the series, with the oldest sample first. */
  states: Float64Array[];
  system: Float64Array[];
  /** For each series, its covariance with each state of one sample before, and with each state of the same sample. */
  outputs: Float64Array[];
  concurrent: Float64Array[];
  variances: number[];
  sampleCount: number;
}

/** The stacked past has at most one entry for this many samples. With more, chance correlations become states. */
const SAMPLES_FOR_EACH_ENTRY = 10;
const MIN_COMPONENTS = 2;
/** Keeps the past's covariance invertible where the series hold no noise. */
const RIDGE = 1e-9;
/** A component with less than this share of the variance is the rounding left by series that repeat each other. */
const MIN_COMPONENT_SHARE = 1e-10;
/** White noise gives squared canonical correlations of up to this times the entries in the past over the samples. */
const NOISE_EDGE = 4;
/**
 * Behind the states that stand above that edge there are weaker ones, and more of them on a larger grid. Too low an
 * order reads damping high and too high an order splits peaks, so there is one model for each of these allowances.
 */
const SPARE_SHARES = [0.1, 0.45, 0.9];
/** Those shares are for this many samples for each entry in the past. More data affords more, up to a limit. */
const SPARE_GROWTH = { atSamplesForEachEntry: 16, atMost: 1.8 };

/** The past and the future are `blocks` samples each, so the correlations must have twice as many lags. */
export function predictorModels(correlations: Correlations, blocks: number): PredictorModel[] {
  const { seriesCount, sampleCount } = correlations;
  const past = stackedCovariance(correlations, blocks, 0);
  const futureByPast = stackedCovariance(correlations, blocks, blocks);
  const variances = Array.from({ length: seriesCount }, (_, series) => past[series][series]);
  if (!variances.every((variance) => variance > 0 && Number.isFinite(variance))) return [];

  const most = Math.max(MIN_COMPONENTS, Math.floor(sampleCount / SAMPLES_FOR_EACH_ENTRY / blocks));
  const components = whiteComponents(past, variances, most);
  const stacked = zeroRows(blocks * components.length, blocks * seriesCount);
  for (const [row, weights] of stacked.entries())
    weights.set(components[row % components.length], Math.floor(row / components.length) * seriesCount);
  // The past and the future have the same covariance, so one set of weights whitens both.
  const white = weightedSums(stacked, rowsOf(whitenerOf(transformed(stacked, past, stacked), RIDGE), stacked.length));
  const pastByFuture = transformed(white, stackedCovariance(correlations, blocks, -blocks), white);
  const squared = rowProducts(pastByFuture, pastByFuture);
  if (!squared.every(Number.isFinite)) return [];

  let orders: number[] = [];
  const directions = chosenVectors(squared, white.length, (values) => {
    const sure = values.countAbove(-Math.expm1((-NOISE_EDGE * white.length) / sampleCount));
    const growth = Math.sqrt(sampleCount / white.length / SPARE_GROWTH.atSamplesForEachEntry);
    const orderAt = (share: number): number =>
      Math.round(sure * (1 + share * Math.min(growth, SPARE_GROWTH.atMost))) + 1;
    orders = SPARE_SHARES.map((share) => Math.min(white.length, orderAt(share)));
    return values.leading(Math.max(...orders));
  });
  if (directions.length < 2) return [];
  const states = weightedSums(white, directions);
  const system = transformed(states, stackedCovariance(correlations, blocks, 1), states);
  const [outputs, concurrent] = [futureByPast.slice(0, seriesCount), past.slice(-seriesCount)].map((rows) =>
    rowsOf(rowProducts(rows, states), states.length),
  );
  return orders.map((order) => {
    const leading = (rows: Float64Array[]): Float64Array[] => rows.map((row) => row.subarray(0, order));
    return {
      states: states.slice(0, order),
      system: leading(system.slice(0, order)),
      outputs: leading(outputs),
      concurrent: leading(concurrent),
      variances,
      sampleCount,
    };
  });
}

/** Up to `most` principal components of the series, each scaled alike first, as weights that give unit variance. */
function whiteComponents(covariance: Float64Array[], variances: number[], most: number): Float64Array[] {
  const count = variances.length;
  const scales = variances.map((variance) => 1 / Math.sqrt(variance));
  const matrix = new Float64Array(count * count).map((_, cell) => {
    const [a, b] = [Math.floor(cell / count), cell % count];
    return covariance[a][b] * scales[a] * scales[b];
  });
  if (count === 1) return [Float64Array.from(scales)];
  const axes = chosenVectors(matrix, count, (values) =>
    values.leading(Math.min(most, values.countAbove(MIN_COMPONENT_SHARE * count))),
  );
  return axes.map((axis) => {
    const variance = dot(axis, weightedSums(rowsOf(matrix, count), [axis])[0]);
    return axis.map((weight, series) => (weight * scales[series]) / Math.sqrt(variance));
  });
}
