/** Maximum likelihood for a model of a periodogram, whose bins scatter exponentially about the spectrum (Whittle, 1953). */
import { inverse, Matrix, solve } from "ml-matrix";

/** Returns the logarithm of the spectrum at a bin, and writes its derivative by each parameter to `gradient`. */
export type SpectrumModel = (parameters: number[]) => (bin: number, gradient: Float64Array) => number;

export interface WhittleFit {
  parameters: number[];
  /** Both as if every bin were independent. */
  logLikelihood: number;
  variances: number[];
}

const MAX_ITERATIONS = 40;
const CONVERGED_GAIN = 0.005;
/** A weak prior, so that a parameter the data say nothing about leaves the matrix invertible. */
const PRIOR_INFORMATION = 0.05;

/** Fisher scoring with Levenberg-Marquardt steps. */
export function fitWhittle(power: Float64Array, model: SpectrumModel, start: number[]): WhittleFit {
  let best = evaluate(power, model, start);
  let caution = 0.01;
  for (let iteration = 0; iteration < MAX_ITERATIONS && caution < 1e4; iteration++) {
    const damped = best.information.clone().add(Matrix.diag(best.information.diag()).mul(caution));
    const step = solve(damped, Matrix.columnVector(best.score)).getColumn(0);
    const trial = evaluate(
      power,
      model,
      best.parameters.map((value, index) => value + step[index]),
    );
    const gain = trial.logLikelihood - best.logLikelihood;
    if (gain > 0 && Number.isFinite(trial.information.norm())) {
      best = trial;
      if (gain < CONVERGED_GAIN && caution < 1) break;
      caution /= 4;
    } else caution *= 8;
  }
  return {
    parameters: best.parameters,
    logLikelihood: best.logLikelihood,
    variances: inverse(best.information).diag(),
  };
}

interface Evaluation {
  parameters: number[];
  logLikelihood: number;
  score: Float64Array;
  information: Matrix;
}

function evaluate(power: Float64Array, model: SpectrumModel, parameters: number[]): Evaluation {
  const count = parameters.length;
  const logSpectrumAt = model(parameters);
  const gradient = new Float64Array(count);
  const score = new Float64Array(count);
  const information = new Float64Array(count * count);
  let logLikelihood = 0;
  for (let bin = 0; bin < power.length; bin++) {
    const logSpectrum = logSpectrumAt(bin, gradient);
    const ratio = power[bin] * Math.exp(-logSpectrum);
    logLikelihood -= logSpectrum + ratio;
    for (let row = 0; row < count; row++) {
      score[row] += gradient[row] * (ratio - 1);
      for (let column = 0; column < count; column++)
        information[row * count + column] += gradient[row] * gradient[column];
    }
  }
  const prior = Matrix.eye(count).mul(PRIOR_INFORMATION);
  return { parameters, logLikelihood, score, information: Matrix.from1DArray(count, count, information).add(prior) };
}
