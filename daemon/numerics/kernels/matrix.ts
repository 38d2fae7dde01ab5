/** Dense products and reflections, two doubles at a time. A row is a run of doubles. */

export function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** The total of each, as one pair. */
export function totals(a: v128, b: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function dot(a: i32, b: i32, bytes: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let at = 0;
  for (; at + 32 <= bytes; at += 32) {
    first = plusProduct(first, v128.load(a + at), v128.load(b + at));
    second = plusProduct(second, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  let sum = total(f64x2.add(first, second));
  for (; at < bytes; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

export function addScaled(sum: i32, factor: f64, row: i32, bytes: i32): void {
  const factors = f64x2.splat(factor);
  let at = 0;
  for (; at + 16 <= bytes; at += 16)
    v128.store(sum + at, plusProduct(v128.load(sum + at), factors, v128.load(row + at)));
  if (at < bytes) store<f64>(sum + at, load<f64>(sum + at) + factor * load<f64>(row + at));
}

/** One row against four, so that each load of it serves four independent sums. */
function fourDots(a: i32, b: i32, stride: i32, bytes: i32, out: i32): void {
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  let at = 0;
  for (; at + 16 <= bytes; at += 16) {
    const own = v128.load(a + at);
    first = plusProduct(first, own, v128.load(b + at));
    second = plusProduct(second, own, v128.load(b + stride + at));
    third = plusProduct(third, own, v128.load(b + 2 * stride + at));
    fourth = plusProduct(fourth, own, v128.load(b + 3 * stride + at));
  }
  if (at < bytes) {
    const own = v128.load64_zero(a + at);
    first = plusProduct(first, own, v128.load64_zero(b + at));
    second = plusProduct(second, own, v128.load64_zero(b + stride + at));
    third = plusProduct(third, own, v128.load64_zero(b + 2 * stride + at));
    fourth = plusProduct(fourth, own, v128.load64_zero(b + 3 * stride + at));
  }
  v128.store(out, totals(first, second));
  v128.store(out, totals(third, fourth), 16);
}

/** Each row of `a` times each row of `b`. With a stride of one double, the rows are those of a Hankel matrix. */
export function rowProducts(
  a: i32,
  aStride: i32,
  aRows: i32,
  b: i32,
  bStride: i32,
  bRows: i32,
  length: i32,
  out: i32,
): void {
  for (let row = 0; row < aRows; row++, a += aStride, out += 8 * bRows) {
    let other = 0;
    for (; other + 4 <= bRows; other += 4) fourDots(a, b + other * bStride, bStride, 8 * length, out + 8 * other);
    for (; other < bRows; other++) store<f64>(out + 8 * other, dot(a, b + other * bStride, 8 * length));
  }
}

/** The sum of the rows, each times its weight. */
export function weightedSum(rows: i32, stride: i32, count: i32, weights: i32, length: i32, out: i32): void {
  let at = 0;
  for (; at + 64 <= 8 * length; at += 64) {
    let first = f64x2.splat(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (let row = 0, cell = rows + at; row < count; row++, cell += stride) {
      const weight = v128.load64_splat(weights + 8 * row);
      first = plusProduct(first, weight, v128.load(cell));
      second = plusProduct(second, weight, v128.load(cell, 16));
      third = plusProduct(third, weight, v128.load(cell, 32));
      fourth = plusProduct(fourth, weight, v128.load(cell, 48));
    }
    v128.store(out + at, first);
    v128.store(out + at, second, 16);
    v128.store(out + at, third, 32);
    v128.store(out + at, fourth, 48);
  }
  for (; at < 8 * length; at += 8) {
    let sum: f64 = 0;
    for (let row = 0; row < count; row++) sum += load<f64>(weights + 8 * row) * load<f64>(rows + row * stride + at);
    store<f64>(out + at, sum);
  }
}

/**
 * Householder reflections of a symmetric matrix, from the last row up. Left of its diagonal, each row is left holding
 * its reflector's unit normal, or zeros if it needed none. `image` is room for one row.
 */
export function tridiagonalise(matrix: i32, size: i32, diagonal: i32, beside: i32, image: i32): void {
  const stride = 8 * size;
  for (let last = size - 1; last > 0; last--) {
    const normal = matrix + last * stride;
    const bytes = 8 * last;
    const nearest = load<f64>(normal + bytes - 8);
    const link = (nearest > 0 ? -1 : 1) * Math.sqrt(dot(normal, normal, bytes));
    store<f64>(diagonal + bytes, load<f64>(normal + bytes));
    store<f64>(beside + bytes - 8, link);
    if (link === 0) continue;
    store<f64>(normal + bytes - 8, nearest - link);
    const scale = 1 / Math.sqrt(dot(normal, normal, bytes));
    // A last pair may reach the diagonal cell, which has already been copied.
    for (let at = 0; at < bytes; at += 16)
      v128.store(normal + at, f64x2.mul(f64x2.splat(scale), v128.load(normal + at)));
    multiplySymmetric(matrix, stride, normal, bytes, image);
    addScaled(image, -dot(normal, image, bytes), normal, bytes);
    reflect(matrix, stride, normal, image, bytes);
  }
  store<f64>(diagonal, load<f64>(matrix));
}

/** Reads the lower triangle alone, two rows at a time, so that each load of the vector and of the sum serves both. */
function multiplySymmetric(matrix: i32, stride: i32, vector: i32, bytes: i32, out: i32): void {
  let end = 0;
  let row = matrix;
  for (; end + 16 <= bytes; end += 16, row += 2 * stride) {
    const next = row + stride;
    const upperOwn = v128.load64_splat(vector + end);
    const lowerOwn = v128.load64_splat(vector + end, 8);
    // The two rows end in a symmetric block of four cells.
    const lowerCorner = v128.load(next + end);
    const upperCorner = v128.load64_lane(next + end, v128.load64_zero(row + end), 1);
    let upperSums = f64x2.mul(upperCorner, v128.load(vector + end));
    let lowerSums = f64x2.mul(lowerCorner, v128.load(vector + end));
    for (let at = 0; at < end; at += 16) {
      const upper = v128.load(row + at);
      const lower = v128.load(next + at);
      const factors = v128.load(vector + at);
      upperSums = plusProduct(upperSums, upper, factors);
      lowerSums = plusProduct(lowerSums, lower, factors);
      v128.store(out + at, f64x2.add(v128.load(out + at), plusProduct(f64x2.mul(upper, upperOwn), lower, lowerOwn)));
    }
    v128.store(out + end, totals(upperSums, lowerSums));
  }
  if (end === bytes) return;
  addScaled(out, load<f64>(vector + end), row, end);
  store<f64>(out + end, dot(row, vector, bytes));
}

/** Takes two rows at a time. A last pair may reach one cell into the upper triangle, which nothing reads. */
function reflect(matrix: i32, stride: i32, normal: i32, image: i32, bytes: i32): void {
  for (let end = 0, row = matrix; end < bytes; end += 16, row += 2 * stride) {
    const upperNormal = f64x2.splat(-2 * load<f64>(normal + end));
    const upperImage = f64x2.splat(-2 * load<f64>(image + end));
    if (end + 8 === bytes) {
      for (let at = 0; at <= end; at += 16)
        addToPair(row + at, upperNormal, v128.load(image + at), upperImage, v128.load(normal + at));
      return;
    }
    const lowerNormal = f64x2.splat(-2 * load<f64>(normal + end, 8));
    const lowerImage = f64x2.splat(-2 * load<f64>(image + end, 8));
    for (let at = 0, next = row + stride; at <= end; at += 16) {
      const images = v128.load(image + at);
      const normals = v128.load(normal + at);
      addToPair(row + at, upperNormal, images, upperImage, normals);
      addToPair(next + at, lowerNormal, images, lowerImage, normals);
    }
  }
}

function addToPair(cells: i32, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(cells, plusProduct(plusProduct(v128.load(cells), a, b), c, d));
}
