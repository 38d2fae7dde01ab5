/** Linear prediction by Burg's method, whose predictor never grows without bound. */
import { mean } from "../statistics";

/** Continues a series by `count` values. */
export function extrapolate(series: Float64Array, count: number, maxOrder: number): Float64Array {
  const level = mean(series);
  const values = new Float64Array(series.length + count);
  values.set(series.map((value) => value - level));
  const weights = burgWeights(values.slice(0, series.length), Math.min(maxOrder, Math.floor(series.length / 3)));
  for (let at = series.length; at < values.length; at++) {
    values[at] = weights.reduce((total, weight, lag) => total + weight * values[at - 1 - lag], 0);
  }
  return values.subarray(series.length).map((value) => value + level);
}

function burgWeights(series: Float64Array, order: number): number[] {
  let [forward, backward] = [series.subarray(1), series.subarray(0, -1)];
  let weights: number[] = [];
  while (weights.length < order) {
    const [ahead, behind] = [forward, backward];
    let product = 0;
    let energy = 0;
    for (let at = 0; at < ahead.length; at++) {
      product += ahead[at] * behind[at];
      energy += ahead[at] ** 2 + behind[at] ** 2;
    }
    if (!(energy > 0)) break;
    const reflection = (2 * product) / energy;
    weights = [...weights.map((weight, lag, all) => weight - reflection * all[all.length - 1 - lag]), reflection];
    forward = ahead.map((value, at) => value - reflection * behind[at]).subarray(1);
    backward = behind.map((value, at) => value - reflection * ahead[at]).subarray(0, -1);
  }
  return weights;
}
