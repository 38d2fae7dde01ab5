/**
 * Fourier transforms whose length is a power of two. Each SIMD vector holds one complex value. `turns` holds exp(-2 pi
 * i k / circle) for k up to `circle`, which is at least twice the count of values.
 */

function swapped(value: v128): v128 {
  return v128.shuffle<f64>(value, value, 1, 0);
}

function conjugate(value: v128): v128 {
  return v128.xor(value, f64x2(0, -0.0));
}

function timesMinusI(value: v128): v128 {
  return conjugate(swapped(value));
}

/** The turn's imaginary part, signed so that it multiplies a swapped value. */
function crossPartOf(turn: i32): v128 {
  return v128.xor(v128.load64_splat(turn, 8), f64x2(-0.0, 0));
}

function timesParts(value: v128, real: v128, cross: v128): v128 {
  return f64x2.add(f64x2.mul(value, real), f64x2.mul(swapped(value), cross));
}

/** Stockham's radix-4 form, which passes the values back and forth and needs no reordering. Returns where they end up. */
export function complexFft(values: i32, spare: i32, count: i32, turns: i32, circle: i32): i32 {
  const quarter = 4 * count;
  let run = 16;
  let left = count;
  for (; left >= 4; left /= 4, run *= 4) {
    const turnStride = (16 * circle) / left;
    for (let group = 0; group < left / 4; group++) {
      const turn = group * turnStride;
      const firstReal = v128.load64_splat(turns + turn);
      const secondReal = v128.load64_splat(turns + 2 * turn);
      const thirdReal = v128.load64_splat(turns + 3 * turn);
      const firstCross = crossPartOf(turns + turn);
      const secondCross = crossPartOf(turns + 2 * turn);
      const thirdCross = crossPartOf(turns + 3 * turn);
      let to = spare + 4 * group * run;
      for (let from = values + group * run, end = from + run; from < end; from += 16, to += 16) {
        const a = v128.load(from);
        const b = v128.load(from + quarter);
        const c = v128.load(from + 2 * quarter);
        const d = v128.load(from + 3 * quarter);
        const evenSum = f64x2.add(a, c);
        const oddSum = f64x2.add(b, d);
        const evenDifference = f64x2.sub(a, c);
        const oddDifference = timesMinusI(f64x2.sub(b, d));
        v128.store(to, f64x2.add(evenSum, oddSum));
        v128.store(to + run, timesParts(f64x2.add(evenDifference, oddDifference), firstReal, firstCross));
        v128.store(to + 2 * run, timesParts(f64x2.sub(evenSum, oddSum), secondReal, secondCross));
        v128.store(to + 3 * run, timesParts(f64x2.sub(evenDifference, oddDifference), thirdReal, thirdCross));
      }
    }
    const done = spare;
    spare = values;
    values = done;
  }
  if (left === 1) return values;
  for (let at = values; at < values + run; at += 16) {
    const a = v128.load(at);
    const b = v128.load(at + run);
    v128.store(at, f64x2.add(a, b));
    v128.store(at + run, f64x2.sub(a, b));
  }
  return values;
}

/** From the transform of a real series that was read as `count` complex values, to its own bins 0 to `count`, in place. */
export function unpackRealFft(values: i32, count: i32, turns: i32, circle: i32): void {
  const half = f64x2.splat(0.5);
  const turnStride = (8 * circle) / count;
  v128.store(values + 16 * count, v128.load(values));
  for (let low = values, high = values + 16 * count; low <= high; low += 16, high -= 16, turns += turnStride) {
    const own = f64x2.mul(half, v128.load(low));
    const mirrored = conjugate(f64x2.mul(half, v128.load(high)));
    const even = f64x2.add(own, mirrored);
    const odd = timesParts(timesMinusI(f64x2.sub(own, mirrored)), v128.load64_splat(turns), crossPartOf(turns));
    v128.store(high, conjugate(f64x2.sub(even, odd)));
    v128.store(low, f64x2.add(even, odd));
  }
}
