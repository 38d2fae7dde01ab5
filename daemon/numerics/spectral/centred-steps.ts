import { kernels } from "#kernels";
import { workspace } from "../workspace";

export interface StepFigures {
  validCount: number;
  meanSize: number;
  largestSize: number;
}

/** Fills `into` with the steps between samples, less their mean. Those that touch a NaN become zeros. */
export function centredSteps(series: Float64Array, into: Float64Array): StepFigures {
  const [samples, steps, out] = workspace(into.length + 2, into.length + 1, 3);
  samples.set(series);
  kernels.centredSteps(samples.byteOffset, into.length, steps.byteOffset, out.byteOffset);
  into.set(steps.subarray(0, into.length));
  return { validCount: out[0], meanSize: out[1] / out[0], largestSize: out[2] };
}
