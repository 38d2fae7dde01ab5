/** A two-pole resonator. Centre and width are in cycles a sample. Its gain is 1 at the centre. */

export interface Resonator {
  gain: number;
  tuning: number;
  feedback: number;
}

export function resonatorAt(centre: number, width: number): Resonator {
  const feedback = (1 - Math.tan(Math.PI * width)) / (1 + Math.tan(Math.PI * width));
  return { gain: (1 - feedback) / 2, tuning: (1 + feedback) * Math.cos(2 * Math.PI * centre), feedback };
}

export function bandPassed(series: Float64Array, centre: number, width: number): Float64Array {
  const { gain, tuning, feedback } = resonatorAt(centre, width);
  const output = new Float64Array(series.length);
  let last = 0;
  let beforeLast = 0;
  for (let index = 2; index < series.length; index++) {
    const next = gain * (series[index] - series[index - 2]) - feedback * beforeLast + tuning * last;
    beforeLast = last;
    output[index] = last = next;
  }
  return output;
}
