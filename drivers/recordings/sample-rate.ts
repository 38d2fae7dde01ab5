/** Stamps are often rounded to milliseconds, so a measured rate this close to a whole number is that number. */
const WHOLE_RATE_TOLERANCE = 0.002;

/** The usual rate of a run of times, whatever gaps and repeats it has. Null if they never advance. */
export function rateOf(times: number[]): number | null {
  const stepsS = times
    .slice(1)
    .map((time, index) => time - times[index])
    .filter((stepS) => stepS > 0)
    .sort((a, b) => a - b);
  if (stepsS.length === 0) return null;
  const medianS = stepsS[stepsS.length >> 1];
  const regularS = stepsS.filter((stepS) => stepS > 0.55 * medianS && stepS < 1.45 * medianS);
  const rateHz = regularS.length / regularS.reduce((sum, stepS) => sum + stepS, 0);
  return Math.abs(rateHz - Math.round(rateHz)) < WHOLE_RATE_TOLERANCE * rateHz ? Math.round(rateHz) : rateHz;
}
