/** The poles of one series by linear prediction (Prony). */
import { factorise, solveFactorised } from "../linear/cholesky";
import { polynomialRoots } from "../linear/roots";
import { sum } from "../statistics";
import { workspace } from "../workspace";
import { hankelGram, type Pole } from "./damped-sinusoids";

/** Keeps the prediction solvable where the series has fewer poles than the order. */
const RIDGE = 1e-10;

export function pronyPoles(series: Float64Array, order: number): Pole[] {
  const width = order + 1;
  const gram = hankelGram([series], width);
  const [normal, coefficients] = workspace(order * order, order);
  for (let row = 0; row < order; row++) {
    for (let column = 0; column <= row; column++) normal[row * order + column] = gram[row * width + column];
    normal[row * order + row] *= 1 + RIDGE;
    coefficients[row] = -gram[order * width + row];
  }
  solveFactorised(factorise(normal, order), order, coefficients);
  if (!Number.isFinite(sum(coefficients))) return [];
  const { real, imaginary } = polynomialRoots(coefficients);
  const poles: Pole[] = [];
  for (let root = 0; root < order; root++) {
    if (!(imaginary[root] > -1e-9)) continue;
    const growthPerSample = Math.log(real[root] ** 2 + imaginary[root] ** 2) / 2;
    if (Number.isFinite(growthPerSample))
      poles.push({ growthPerSample, radPerSample: Math.abs(Math.atan2(imaginary[root], real[root])) });
  }
  return poles;
}
