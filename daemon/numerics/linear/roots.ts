import type { ComplexVector } from "../complex";

const MAX_ROUNDS = 80;
/** A limit on the squared step. Each round cubes the error, so only rounding error remains after a step this small. */
const CONVERGED = 1e-14;

/**
 * All roots of the polynomial with these coefficients, lowest power first, and a leading coefficient of 1, by Aberth's
 * method. Taking the companion matrix's eigenvalues with ml-matrix makes a vote update take 2.5 times as long (see
 * docs/speed.md).
 */
export function polynomialRoots(coefficients: Float64Array): ComplexVector {
  const count = coefficients.length;
  const [real, imaginary] = [new Float64Array(count), new Float64Array(count)];
  for (let root = 0; root < count; root++) {
    real[root] = 0.9 * Math.cos((2 * Math.PI * root + 1) / count);
    imaginary[root] = 0.9 * Math.sin((2 * Math.PI * root + 1) / count);
  }
  for (let round = 0, largest = 1; round < MAX_ROUNDS && largest > CONVERGED; round++) {
    largest = 0;
    for (let root = 0; root < count; root++) {
      const x = real[root];
      const y = imaginary[root];
      let valueX = 1;
      let valueY = 0;
      let slopeX = 0;
      let slopeY = 0;
      for (let power = count - 1; power >= 0; power--) {
        const nextSlopeX = slopeX * x - slopeY * y + valueX;
        slopeY = slopeX * y + slopeY * x + valueY;
        slopeX = nextSlopeX;
        const nextValueX = valueX * x - valueY * y + coefficients[power];
        valueY = valueX * y + valueY * x;
        valueX = nextValueX;
      }
      const size = valueX * valueX + valueY * valueY;
      if (size === 0) continue;
      // The step is the inverse of p'/p less the pull of the other roots.
      let pullX = (slopeX * valueX + slopeY * valueY) / size;
      let pullY = (slopeY * valueX - slopeX * valueY) / size;
      for (let other = 0; other < count; other++) {
        if (other === root) continue;
        const apartX = x - real[other];
        const apartY = y - imaginary[other];
        const inverse = 1 / (apartX * apartX + apartY * apartY);
        pullX -= apartX * inverse;
        pullY += apartY * inverse;
      }
      const squaredStep = 1 / (pullX * pullX + pullY * pullY);
      if (!Number.isFinite(squaredStep)) continue;
      real[root] -= pullX * squaredStep;
      imaginary[root] += pullY * squaredStep;
      largest = Math.max(largest, squaredStep);
    }
  }
  return { real, imaginary };
}
