/** Maximum likelihood for a model of a periodogram, whose bins scatter exponentially about the spectrum (Whittle, 1953). */
import { kernels } from "#kernels";
import { positiveDefiniteSolver } from "../linear/positive-definite";
import { DOUBLE_BYTES, workspace } from "../workspace";

/** Returns the logarithm of the spectrum at a point, and writes its derivative by each parameter to `gradient`. */
export type SpectrumModel = (parameters: number[]) => (point: number, gradient: Float64Array) => number;

export interface Periodogram {
  frequencies: Float64Array;
  power: Float64Array;
  /**
   * How many independent values each point is the mean of. A single bin counts for less than 1 if the series was padded
   * or has gaps.
   */
  weights: Float64Array;
}

export interface WhittleFit {
  parameters: number[];
  logLikelihood: number;
  variances: number[];
}

const MAX_ITERATIONS = 40;
const CONVERGED_GAIN = 0.005;
/** A weak prior, so that a parameter the data say nothing about leaves the matrix invertible. */
const PRIOR_INFORMATION = 0.05;

/** Fisher scoring with Levenberg-Marquardt steps. */
export function fitWhittle(periodogram: Periodogram, model: SpectrumModel, start: number[]): WhittleFit {
  const count = start.length;
  let best = evaluate(periodogram, model, start);
  let caution = 0.01;
  for (let iteration = 0; iteration < MAX_ITERATIONS && caution < 1e4; iteration++) {
    const damped = best.information.slice();
    for (let row = 0; row < count; row++) damped[row * count + row] *= 1 + caution;
    const step = positiveDefiniteSolver(damped, count)(best.score);
    const trial = evaluate(
      periodogram,
      model,
      best.parameters.map((value, index) => value + step[index]),
    );
    const gain = trial.logLikelihood - best.logLikelihood;
    if (gain > 0 && trial.information.every(Number.isFinite)) {
      best = trial;
      if (gain < CONVERGED_GAIN && caution < 1) break;
      caution /= 4;
    } else caution *= 8;
  }
  const identity = new Float64Array(count * count).map((_, at) => Number(at % (count + 1) === 0));
  const covariance = positiveDefiniteSolver(best.information, count)(identity);
  return {
    parameters: best.parameters,
    logLikelihood: best.logLikelihood,
    variances: start.map((_, index) => covariance[index * count + index]),
  };
}

interface Evaluation {
  parameters: number[];
  logLikelihood: number;
  score: Float64Array;
  information: Float64Array;
}

function evaluate({ power, weights }: Periodogram, model: SpectrumModel, parameters: number[]): Evaluation {
  const count = parameters.length;
  const logSpectrumAt = model(parameters);
  const gradient = new Float64Array(count);
  const points = power.length;
  // One row for each parameter and a last for the misfit, so that one product gives the information and the score.
  const [rows, products] = workspace((count + 1) * points, (count + 1) * count);
  let logLikelihood = 0;
  for (let point = 0; point < points; point++) {
    const logSpectrum = logSpectrumAt(point, gradient);
    const ratio = power[point] * Math.exp(-logSpectrum);
    const root = Math.sqrt(weights[point]);
    logLikelihood -= weights[point] * (logSpectrum + ratio);
    for (let row = 0; row < count; row++) rows[row * points + point] = root * gradient[row];
    rows[count * points + point] = root * (ratio - 1);
  }
  const [at, stride] = [rows.byteOffset, DOUBLE_BYTES * points];
  kernels.blockProducts(at, stride, count + 1, at, stride, count, points, products.byteOffset);
  const [information, score] = [products.slice(0, count * count), products.slice(count * count)];
  for (let row = 0; row < count; row++) information[row * count + row] += PRIOR_INFORMATION;
  return { parameters, logLikelihood, score, information };
}
