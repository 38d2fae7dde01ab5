export const MAX_HARMONIC = 9;
/** Of the harmonic's frequency. */
const HARMONIC_TOLERANCE = 0.015;

export function isHarmonic(frequencyHz: number, fundamentalHz: number, tolerance = HARMONIC_TOLERANCE): boolean {
  const order = Math.round(frequencyHz / fundamentalHz);
  return order >= 2 && order <= MAX_HARMONIC && Math.abs(frequencyHz / (order * fundamentalHz) - 1) < tolerance;
}
