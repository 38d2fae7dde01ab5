type Numbers = ArrayLike<number>;

export function sum(values: Numbers): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

/** NaN for no values. */
export function median(values: Numbers): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function dot(a: Numbers, b: Numbers): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

export function rms(values: Numbers): number {
  return Math.sqrt(dot(values, values) / values.length);
}

/** The series less its least-squares straight line. */
export function detrended(series: Float64Array): Float64Array {
  const level = mean(series);
  const ramp = series.map((_, index) => index - (series.length - 1) / 2);
  const centred = series.map((value) => value - level);
  const slope = dot(centred, ramp) / (dot(ramp, ramp) || 1);
  return centred.map((value, index) => value - slope * ramp[index]);
}

export function differences(series: Float64Array, lag = 1): Float64Array {
  return series.subarray(lag).map((value, index) => value - series[index]);
}

/** The first item with the highest score; undefined for no items. */
export function maxBy<Item>(items: readonly Item[], score: (item: Item) => number): Item | undefined {
  return items.reduce<Item | undefined>(
    (best, item) => (best === undefined || score(item) > score(best) ? item : best),
    undefined,
  );
}

/** The item that has half of the total weight on either side, in the order of `key`. */
export function weightedMedian<Item>(
  items: readonly Item[],
  key: (item: Item) => number,
  weight: (item: Item) => number,
): Item {
  const sorted = items.toSorted((a, b) => key(a) - key(b));
  let remaining = sum(sorted.map(weight)) / 2;
  for (const item of sorted) {
    remaining -= weight(item);
    if (remaining <= 0) return item;
  }
  return sorted[sorted.length - 1];
}
