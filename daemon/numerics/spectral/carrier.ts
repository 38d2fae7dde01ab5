import type { ComplexVector } from "../complex";
import { zeroRows } from "../linear/products";

/**
 * The cosine and sine of a phase that advances evenly from `firstRad`. Repeated rotation is several times as fast as a
 * cosine and a sine for each sample.
 */
export function carrierOf(radPerSample: number, count: number, firstRad = 0): ComplexVector {
  const [real, imaginary] = zeroRows(2, count);
  const turnCosine = Math.cos(radPerSample);
  const turnSine = Math.sin(radPerSample);
  let cosine = Math.cos(firstRad);
  let sine = Math.sin(firstRad);
  for (let sample = 0; sample < count; sample++) {
    real[sample] = cosine;
    imaginary[sample] = sine;
    const next = cosine * turnCosine - sine * turnSine;
    sine = cosine * turnSine + sine * turnCosine;
    cosine = next;
  }
  return { real, imaginary };
}
