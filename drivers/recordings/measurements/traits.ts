/** What a column's first values show it to be. NaN marks a missing value. */
import { DEGREES_PER_RAD } from "../../samples/layout";

const finite = (values: number[]): number[] => values.filter(Number.isFinite);
const stepsOf = (values: number[]): number[] => values.slice(1).map((value, index) => value - values[index]);

export function middleOf(values: number[]): number {
  const known = new Float64Array(finite(values)).sort();
  return known[known.length >> 1] ?? Number.NaN;
}

/** The median, and the median distance from it as a share of it. Zeros are left out, since a line may be switched off. */
export function levelOf(values: number[]): { level: number; spread: number } {
  const live = values.filter((value) => value !== 0);
  const level = middleOf(live);
  return { level, spread: middleOf(live.map((value) => Math.abs(value / level - 1))) };
}

/** If the values wrap as an angle does, returns the degrees in one of their units. Otherwise returns null. */
export function wrapScale(all: number[]): number | null {
  const values = finite(all);
  const steps = stepsOf(values).map(Math.abs);
  for (const turn of [360, 2 * Math.PI]) {
    const wraps = steps.filter((step) => step > 0.9 * turn).length;
    if (wraps === 0 || !isWithinTurn(values, turn)) continue;
    const strides = steps.filter((step) => step > 0.1 * turn).length;
    // Every large step of an angle is a whole turn, from one end of its range to the other.
    const reaches = (share: number): boolean => values.some((value) => value / (share * turn) > 1);
    if (strides - wraps <= steps.length / 200 && reaches(0.45) && (reaches(-0.45) || reaches(0.95))) return 360 / turn;
  }
  return null;
}

/** Whether the values lie within one turn, from minus a half or from zero. */
export function isWithinTurn(values: number[], turn: number): boolean {
  const slack = 0.001 * turn;
  return [-turn / 2, 0].some((low) => !values.some((value) => value < low - slack || value > low + turn + slack));
}

/** The mean of angles, and their circular variance, which is 0 for a constant and 1 for an even spread. */
export function circularMean(anglesDeg: number[]): { meanDeg: number; variance: number } {
  let [cosines, sines, count] = [0, 0, 0];
  for (const angleDeg of finite(anglesDeg)) {
    cosines += Math.cos(angleDeg / DEGREES_PER_RAD);
    sines += Math.sin(angleDeg / DEGREES_PER_RAD);
    count++;
  }
  return { meanDeg: Math.atan2(sines, cosines) * DEGREES_PER_RAD, variance: 1 - Math.hypot(cosines, sines) / count };
}

/** An unbalanced load moves the currents this far from their places. */
const THIRD_TURN = { toleranceDeg: 20, maxVariance: 0.02 };

/** Whether three angles, with `scale` degrees in each unit, stand a third of a turn apart in either order. */
export function areThreePhases([a, b, c]: number[][], scale = 1): boolean {
  const gaps = [b, c].map((other) => circularMean(other.map((value, at) => scale * (value - a[at]))));
  const isThird = ({ meanDeg, variance }: (typeof gaps)[0]): boolean =>
    variance < THIRD_TURN.maxVariance && Math.abs(Math.abs(meanDeg) - 120) < THIRD_TURN.toleranceDeg;
  return gaps.every(isThird) && gaps[0].meanDeg * gaps[1].meanDeg < 0;
}

/** Whole numbers that rise by one fixed step, perhaps starting over now and then. */
export function isCounter(all: number[]): boolean {
  const values = finite(all);
  if (values.length <= 10 || !values.every(Number.isInteger)) return false;
  const steps = stepsOf(values).filter((step, _, own) => step !== 0 || own[0] * own[1] !== 0);
  const usual = middleOf(steps);
  const regular = steps.filter((step) => Math.abs(step - usual) <= (Math.abs(usual) >= 8 ? 1 : 0)).length;
  return Math.abs(usual) > 0 && regular >= 0.8 * steps.length && 3 * steps.length > values.length;
}

/** How many of a clock's units make a second: from days to nanoseconds, and C37.118's usual time base. */
const CLOCK_RATES = [1 / 86_400, 1 / 3600, 1 / 60, 1, 1e3, 1e6, 1e7, 1e9, 16_777_215];

/** Whether the values keep pace with the time in any usual unit. They may be coarse, and may start over. */
export function isClock(values: number[], times: number[]): boolean {
  const changes = [...values.keys()].filter((at) => at > 0 && Math.abs(values[at] - values[at - 1]) > 0);
  const paces = changes.slice(1).map((at, before) => {
    const earlier = changes[before];
    return (values[at] - values[earlier]) / (times[at] - times[earlier]);
  });
  const usual = middleOf(paces);
  const rate = CLOCK_RATES.find((each) => Math.abs(usual / each - 1) < 0.04);
  return (
    paces.length >= 5 && paces.filter((pace) => Math.abs(pace / Number(rate) - 1) < 0.1).length >= 0.8 * paces.length
  );
}

/** Whether the values stay as close to 50 or 60 as a grid's frequency does. */
export function isMainsFrequency(all: number[]): boolean {
  const values = finite(all);
  const live = values.filter((value) => value !== 0);
  return (
    live.length > values.length / 2 &&
    [50, 60].some((nominal) => live.every((value) => Math.abs(value - nominal) < 0.25))
  );
}

/** Devices smooth their ROCOF differently, so it need only resemble the difference of their frequency. */
const ROCOF = { minCorrelation: 0.5, maxSizeRatio: 4 };

/** Whether the values are the rate of change of a frequency, in hertz a second. */
export function isRocofOf(values: number[], frequenciesHz: number[], times: number[]): boolean {
  return [0, 1].some((ahead) => {
    let [product, own, other] = [0, 0, 0];
    for (let at = 1; at + ahead < values.length; at++) {
      const rocof = (frequenciesHz[at + ahead] - frequenciesHz[at - 1]) / (times[at + ahead] - times[at - 1]);
      if (!Number.isFinite(rocof + values[at])) continue;
      product += rocof * values[at];
      own += values[at] ** 2;
      other += rocof ** 2;
    }
    const isAlikeInSize = Math.abs(Math.log(own / other)) < 2 * Math.log(ROCOF.maxSizeRatio);
    return isAlikeInSize && product > ROCOF.minCorrelation * Math.sqrt(own * other);
  });
}
