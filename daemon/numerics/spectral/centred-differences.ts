import { kernels } from "#kernels";
import { workspace } from "../workspace";

export interface DifferenceFigures {
  validCount: number;
  meanSize: number;
  largestSize: number;
}

/**
 * Fills `into` with the first differences of the series, less their mean. A difference that involves a NaN becomes
 * zero.
 */
export function centredDifferences(series: Float64Array, into: Float64Array): DifferenceFigures {
  const [samples, differences, out] = workspace(into.length + 2, into.length + 1, 3);
  samples.set(series);
  kernels.centredDifferences(samples.byteOffset, into.length, differences.byteOffset, out.byteOffset);
  into.set(differences.subarray(0, into.length));
  return { validCount: out[0], meanSize: out[1] / out[0], largestSize: out[2] };
}
