import { combined, dot } from "./statistics";

export interface ComplexVector {
  real: Float64Array;
  imaginary: Float64Array;
}

export interface Polar {
  amplitude: number;
  angleRad: number;
}

/** The conjugate of `a` times `b`, summed. */
export function innerProduct(a: ComplexVector, b: ComplexVector): [real: number, imaginary: number] {
  return [dot(a.real, b.real) + dot(a.imaginary, b.imaginary), dot(a.real, b.imaginary) - dot(a.imaginary, b.real)];
}

export function squaredNorm({ real, imaginary }: ComplexVector): number {
  return dot(real, real) + dot(imaginary, imaginary);
}

/** The modal assurance criterion: 1 for vectors that differ only by a complex factor, and 0 for unrelated ones. */
export function likeness(a: ComplexVector, b: ComplexVector): number {
  const [real, imaginary] = innerProduct(a, b);
  return (real * real + imaginary * imaginary) / (squaredNorm(a) * squaredNorm(b));
}

/**
 * The same criterion for two shapes in polar form, over the keys that both hold. Returns 1 if there is nothing to
 * compare.
 */
export function polarLikeness<Key>(a: Map<Key, Polar>, b: Map<Key, Polar>): number {
  const sums = { real: 0, imaginary: 0, own: 0, other: 0 };
  for (const [key, own] of a) {
    const other = b.get(key);
    if (!other) continue;
    sums.real += own.amplitude * other.amplitude * Math.cos(own.angleRad - other.angleRad);
    sums.imaginary += own.amplitude * other.amplitude * Math.sin(own.angleRad - other.angleRad);
    sums.own += own.amplitude ** 2;
    sums.other += other.amplitude ** 2;
  }
  const value = (sums.real ** 2 + sums.imaginary ** 2) / (sums.own * sums.other);
  return Number.isNaN(value) ? 1 : value;
}

export function multiplied(vector: ComplexVector, real: number, imaginary: number): ComplexVector {
  const product = zeros(vector.real.length);
  addMultiple(product, vector, real, imaginary);
  return product;
}

function zeros(length: number): ComplexVector {
  return { real: new Float64Array(length), imaginary: new Float64Array(length) };
}

function addMultiple(total: ComplexVector, vector: ComplexVector, real: number, imaginary: number): void {
  for (let index = 0; index < vector.real.length; index++) {
    total.real[index] += real * vector.real[index] - imaginary * vector.imaginary[index];
    total.imaginary[index] += imaginary * vector.real[index] + real * vector.imaginary[index];
  }
}

/**
 * The mean shape, of unit length. A shape's overall phase is arbitrary, so each is first rotated to match the first
 * one.
 */
export function meanShape(vectors: ComplexVector[], weights: number[] = vectors.map(() => 1)): ComplexVector {
  const total = zeros(vectors[0].real.length);
  for (const [position, vector] of vectors.entries()) {
    const [real, imaginary] = innerProduct(vector, vectors[0]);
    const scale = weights[position] / (Math.hypot(real, imaginary) * Math.sqrt(squaredNorm(vector)));
    addMultiple(total, vector, scale * real || 0, scale * imaginary || 0);
  }
  return multiplied(total, 1 / Math.sqrt(squaredNorm(total)), 0);
}

/** The sum of real vectors, each times its complex weight. */
export function mixed(vectors: Float64Array[], weights: ComplexVector): ComplexVector {
  return { real: combined(vectors, weights.real), imaginary: combined(vectors, weights.imaginary) };
}
