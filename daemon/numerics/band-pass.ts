/** A two-pole resonator. Centre and width are in cycles a sample. Its gain is 1 at the centre. */
export function bandPassed(series: Float64Array, centre: number, width: number): Float64Array {
  const feedback = (1 - Math.tan(Math.PI * width)) / (1 + Math.tan(Math.PI * width));
  const tuning = (1 + feedback) * Math.cos(2 * Math.PI * centre);
  const output = new Float64Array(series.length);
  for (let index = 2; index < series.length; index++) {
    output[index] =
      ((1 - feedback) / 2) * (series[index] - series[index - 2]) +
      tuning * output[index - 1] -
      feedback * output[index - 2];
  }
  return output;
}
