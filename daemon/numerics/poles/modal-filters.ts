/** The modes of a predictor model. Each comes with a filter that gives that mode alone, free of its neighbours. */
import { type ComplexVector, squaredNorm } from "../complex";
import { eigenvalues } from "../linear/eigenvalues";
import { eigenvectorsAt } from "../linear/eigenvectors";
import { rowProducts, rowsOf, weightedSums, zeroRows } from "../linear/products";
import { dot, projected } from "../statistics";
import type { PredictorModel } from "./canonical-variates";
import type { Pole } from "./damped-sinusoids";

export interface FilteredMode extends Pole {
  /** Weights over the stacked past. They give the modal coordinate, which obeys this one pole and white noise. */
  filter: ComplexVector;
  /** The mode's part in a series is twice the real part of the coordinate times that series' entry. */
  shape: ComplexVector;
  /** For each series, the mode's power at its own frequency over that of everything else. */
  prominences: number[];
  /** The pole's standard deviation, as a multiple of that of a pole which is seen alone and without noise. */
  scatterOverBound: number;
}

/** A real pole, or the upper one of a conjugate pair. */
interface Term {
  real: number;
  imaginary: number;
  left: ComplexVector;
  right: ComplexVector;
  shape: ComplexVector;
}

/** The modes whose poles are wanted. The others are still part of each one's background. */
export function filteredModes(model: PredictorModel, isWanted: (pole: Pole) => boolean): FilteredMode[] {
  const { states, system, outputs } = model;
  const order = system.length;
  const cells = new Float64Array(order * order);
  for (const [row, weights] of system.entries()) cells.set(weights, row * order);
  if (!cells.every(Number.isFinite)) return [];
  const values = eigenvalues(cells, order);
  const poles = [...values.real].map((real, at) => ({ real, imaginary: values.imaginary[at] }));
  const isMode = (pole: (typeof poles)[0]): boolean =>
    pole.imaginary > 0 && poleOf(pole).growthPerSample < 0 && isWanted(poleOf(pole));
  if (!poles.some(isMode)) return [];

  const terms = poles
    .filter(({ imaginary }) => imaginary >= 0)
    .map((pole): Term => {
      const pair = eigenvectorsAt(cells, order, pole.real, pole.imaginary);
      const [left, right] = [separated(pair.left), separated(pair.right)];
      const shape = { real: projected(outputs, right.real), imaginary: projected(outputs, right.imaginary) };
      return { ...pole, left, right, shape };
    });
  const noise = noiseOf(model, terms);
  return terms.filter(isMode).map((term) => {
    const pole = poleOf(term);
    const radius = Math.exp(pole.growthPerSample);
    const drive = noise.driveOf(term);
    const prominences = noise.backgroundsOf(term).map((background, series) => {
      const own = ((term.shape.real[series] ** 2 + term.shape.imaginary[series] ** 2) * drive) / (1 - radius) ** 2;
      return Math.max(0, own / background || 0);
    });
    const [real, imaginary] = weightedSums(states, [term.left.real, term.left.imaginary]);
    const scatterOverBound = Math.sqrt((drive * squaredNorm(term.right)) / (1 - radius ** 2));
    return { ...pole, filter: { real, imaginary }, shape: term.shape, prominences, scatterOverBound };
  });
}

function poleOf({ real, imaginary }: Pick<Term, "real" | "imaginary">): Pole {
  return { growthPerSample: Math.log(Math.hypot(real, imaginary)), radPerSample: Math.atan2(imaginary, real) };
}

function separated(interleaved: Float64Array): ComplexVector {
  const [real, imaginary] = zeroRows(2, interleaved.length / 2);
  for (let at = 0; at < real.length; at++) {
    real[at] = interleaved[2 * at];
    imaginary[at] = interleaved[2 * at + 1];
  }
  return { real, imaginary };
}

/** The power of the noise that drives a mode, and each series' power at that mode's frequency without it. */
function noiseOf(
  { system, outputs, concurrent, variances }: PredictorModel,
  terms: Term[],
): { driveOf(term: Term): number; backgroundsOf(term: Term): number[] } {
  const order = system.length;
  const stateNoise = rowsOf(
    rowProducts(system, system).map((product, cell) => Number(cell % (order + 1) === 0) - product),
    order,
  );
  const predicted = rowsOf(rowProducts(outputs, system), order);
  const powersOf = (weightSets: Float64Array[]): number[] =>
    weightedSums(stateNoise, weightSets).map((weighted, at) => dot(weighted, weightSets[at]));
  const lefts = terms.flatMap(({ left }) => [left.real, left.imaginary]);

  function backgroundsOf(own: Term): number[] {
    const { radPerSample } = poleOf(own);
    const [cosine, sine] = [Math.cos(radPerSample), Math.sin(radPerSample)];
    // For each series, the real and imaginary parts of its response to the state noise, as weights over `lefts`.
    const weights = zeroRows(2 * outputs.length, lefts.length);
    for (let series = 0; series < outputs.length; series++) {
      const real = weights[2 * series];
      const imaginary = weights[2 * series + 1];
      for (let at = 0; at < terms.length; at++) {
        const term = terms[at];
        // The mode's own upper pole is left out, and a real pole has no conjugate.
        const lastSign = term.imaginary > 0 ? -1 : 1;
        for (let sign = term === own ? -1 : 1; sign >= lastSign; sign -= 2) {
          const a = term.shape.real[series];
          const b = sign * term.shape.imaginary[series];
          const c = cosine - term.real;
          const d = sine - sign * term.imaginary;
          const inPhase = (a * c + b * d) / (c * c + d * d);
          const quadrature = (b * c - a * d) / (c * c + d * d);
          real[2 * at] += inPhase;
          real[2 * at + 1] -= sign * quadrature;
          imaginary[2 * at] += quadrature;
          imaginary[2 * at + 1] += sign * inPhase;
        }
      }
    }
    const responses = weightedSums(lefts, weights);
    const powers = powersOf(responses);
    return outputs.map((output, series) => {
      const shared = dot(responses[2 * series], concurrent[series]) - dot(responses[2 * series], predicted[series]);
      return powers[2 * series] + powers[2 * series + 1] + 2 * shared + variances[series] - dot(output, output);
    });
  }

  return { driveOf: ({ left }) => powersOf([left.real, left.imaginary]).reduce((a, b) => a + b), backgroundsOf };
}
