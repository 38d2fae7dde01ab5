/** The trend of a series, as what empirical mode decomposition leaves when every oscillation is sifted out (Huang et al., 1998). */

const SIFTS = 6;
const MAX_MODES = 6;

export function empiricalTrend(series: Float64Array): Float64Array {
  const trend = series.slice();
  for (let count = 0; count < MAX_MODES; count++) {
    const mode = trend.slice();
    let sifts = 0;
    while (sifts < SIFTS && siftOnce(mode)) sifts++;
    if (sifts === 0) break;
    for (let index = 0; index < trend.length; index++) trend[index] -= mode[index];
  }
  return trend;
}

/** Takes away the mean of the two envelopes, in place. False if there are too few extrema to draw them. */
function siftOnce(values: Float64Array): boolean {
  const [crests, troughs]: number[][] = [[], []];
  for (let index = 1; index < values.length - 1; index++) {
    if (values[index] > values[index - 1] && values[index] >= values[index + 1]) crests.push(index);
    else if (values[index] < values[index - 1] && values[index] <= values[index + 1]) troughs.push(index);
  }
  if (crests.length < 2 || troughs.length < 2) return false;
  const [upper, lower] = [envelopeThrough(values, crests), envelopeThrough(values, troughs)];
  for (let index = 0; index < values.length; index++) values[index] -= (upper[index] + lower[index]) / 2;
  return true;
}

/** A natural cubic spline. The outermost extrema are mirrored about the ends, so that it is never extrapolated. */
function envelopeThrough(values: Float64Array, extrema: number[]): Float64Array {
  const [first, last] = [extrema[0], extrema[extrema.length - 1]];
  const knots = [-first, ...extrema, 2 * (values.length - 1) - last];
  const heights = [first, ...extrema, last].map((index) => values[index]);
  const curvatures = new Float64Array(knots.length);
  const factors = new Float64Array(knots.length);
  for (let at = 1; at < knots.length - 1; at++) {
    const before = knots[at] - knots[at - 1];
    const after = knots[at + 1] - knots[at];
    const bend = 6 * ((heights[at + 1] - heights[at]) / after - (heights[at] - heights[at - 1]) / before);
    const pivot = 2 * (before + after) - before * factors[at - 1];
    factors[at] = after / pivot;
    curvatures[at] = (bend - before * curvatures[at - 1]) / pivot;
  }
  for (let at = knots.length - 2; at > 0; at--) curvatures[at] -= factors[at] * curvatures[at + 1];

  const envelope = new Float64Array(values.length);
  for (let index = 0, at = 0; index < values.length; index++) {
    if (index > knots[at + 1]) at++;
    const width = knots[at + 1] - knots[at];
    const ahead = (index - knots[at]) / width;
    const behind = 1 - ahead;
    const bow = behind * (behind * behind - 1) * curvatures[at] + ahead * (ahead * ahead - 1) * curvatures[at + 1];
    envelope[index] = behind * heights[at] + ahead * heights[at + 1] + (bow * width * width) / 6;
  }
  return envelope;
}
