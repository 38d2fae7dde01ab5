type Numbers = ArrayLike<number>;

export function sum(values: Numbers): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

/** The mean of the values that are not NaN. */
export function validMean(values: Float64Array): number {
  let total = 0;
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    if (Number.isNaN(values[index])) continue;
    total += values[index];
    count++;
  }
  return total / count;
}

/** Scratch space only. Most medians are of a few dozen values, where allocating costs more than selecting. */
const shortList = new Float64Array(1024);

/** NaN for no values. NaN counts as the largest value. */
export function median(values: Numbers, first = 0, end = values.length): number {
  const list = end - first <= shortList.length ? shortList : new Float64Array(end - first);
  let count = 0;
  for (let index = first; index < end; index++) if (!Number.isNaN(values[index])) list[count++] = values[index];
  const middle = (end - first) >> 1;
  if (middle >= count) return Number.NaN;
  select(list, count, middle);
  if ((end - first) & 1) return list[middle];
  let below = list[0];
  for (let index = 1; index < middle; index++) below = Math.max(below, list[index]);
  return (below + list[middle]) / 2;
}

/** Quickselect: puts the value of this rank in its place, with none larger before it. Its passes have no branch to mispredict. */
function select(list: Float64Array, count: number, rank: number): void {
  for (let low = 0, high = count; high - low > 1; ) {
    const middle = (low + high) >> 1;
    const pivot = list[middle];
    list[middle] = list[low];
    let split = low + 1;
    for (let index = split; index < high; index++) {
      const value = list[index];
      list[index] = list[split];
      list[split] = value;
      split += Number(value < pivot);
    }
    list[low] = list[split - 1];
    list[split - 1] = pivot;
    if (rank < split - 1) {
      high = split - 1;
      continue;
    }
    // Skips all values equal to the pivot at once. Coarsely quantised data have many, and each would otherwise cost a
    // pass.
    for (let index = split, isLeast = split === low + 1; isLeast && index < high; index++) {
      if (list[index] !== pivot) continue;
      list[index] = list[split];
      list[split++] = pivot;
    }
    if (rank < split) return;
    low = split;
  }
}

/** Keeps four separate sums, so that the processor need not wait for each addition before it starts the next. */
export function dot(a: Numbers, b: Numbers): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let index = 0;
  for (; index + 3 < a.length; index += 4) {
    first += a[index] * b[index];
    second += a[index + 1] * b[index + 1];
    third += a[index + 2] * b[index + 2];
    fourth += a[index + 3] * b[index + 3];
  }
  for (; index < a.length; index++) first += a[index] * b[index];
  return first + second + (third + fourth);
}

/** Adds `factor` times the second vector to the first, in place. */
export function addScaled(total: Float64Array, factor: number, vector: Float64Array): void {
  for (let index = 0; index < vector.length; index++) total[index] += factor * vector[index];
}

/** Multiplies the vector by the factor, in place. */
export function scaleBy(vector: Float64Array, factor: number): Float64Array {
  for (let index = 0; index < vector.length; index++) vector[index] *= factor;
  return vector;
}

/** Scales the vector to unit length, in place. */
export function normalise(vector: Float64Array): Float64Array {
  return scaleBy(vector, 1 / Math.sqrt(dot(vector, vector)));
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
  const result = series.slice(lag);
  for (let index = 0; index < result.length; index++) result[index] -= series[index];
  return result;
}

/** The first item with the highest score; undefined for no items. */
export function maxBy<Item>(items: readonly Item[], score: (item: Item) => number): Item | undefined {
  let [best] = items;
  let highest = items.length > 1 ? score(best) : 0;
  for (let index = 1; index < items.length; index++) {
    const value = score(items[index]);
    if (!(value > highest)) continue;
    best = items[index];
    highest = value;
  }
  return best;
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
