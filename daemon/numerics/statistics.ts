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
  const sorted = new Float64Array(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function dot(a: Numbers, b: Numbers): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

/** Adds `factor` times the second vector to the first, in place. */
export function addScaled(total: Float64Array, factor: number, vector: Float64Array): void {
  for (let index = 0; index < vector.length; index++) total[index] += factor * vector[index];
}

/** To unit length, in place. */
export function normalise(vector: Float64Array): Float64Array {
  const scale = 1 / Math.sqrt(dot(vector, vector));
  for (let index = 0; index < vector.length; index++) vector[index] *= scale;
  return vector;
}

/** The sum of the vectors, each times its weight. */
export function combined(vectors: Float64Array[], weights: ArrayLike<number>): Float64Array {
  const total = new Float64Array(vectors[0].length);
  for (let index = 0; index < vectors.length; index++) addScaled(total, weights[index], vectors[index]);
  return total;
}

/** The dot product of each row with the vector. */
export function projected(rows: Float64Array[], vector: Float64Array): Float64Array {
  const products = new Float64Array(rows.length);
  for (let row = 0; row < rows.length; row++) products[row] = dot(vector, rows[row]);
  return products;
}

export function rms(values: Numbers): number {
  return Math.sqrt(dot(values, values) / values.length);
}

/** The series less its least-squares straight line. */
export function detrended(series: Float64Array): Float64Array {
  const { length } = series;
  const [level, middle] = [mean(series), (length - 1) / 2];
  let moment = 0;
  for (let index = 0; index < length; index++) moment += (series[index] - level) * (index - middle);
  const slope = moment / ((length * (length * length - 1)) / 12 || 1);
  const result = new Float64Array(length);
  for (let index = 0; index < length; index++) result[index] = series[index] - level - slope * (index - middle);
  return result;
}

export function differences(series: Float64Array, lag = 1): Float64Array {
  const steps = series.slice(lag);
  for (let index = 0; index < steps.length; index++) steps[index] -= series[index];
  return steps;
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
