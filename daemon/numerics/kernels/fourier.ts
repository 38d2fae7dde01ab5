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

function timesTurn(value: v128, turn: i32): v128 {
  const byReal = f64x2.mul(value, v128.load64_splat(turn));
  return f64x2.sub(byReal, f64x2.mul(timesMinusI(value), v128.load64_splat(turn, 8)));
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
        v128.store(to + run, timesTurn(f64x2.add(evenDifference, oddDifference), turns + turn));
        v128.store(to + 2 * run, timesTurn(f64x2.sub(evenSum, oddSum), turns + 2 * turn));
        v128.store(to + 3 * run, timesTurn(f64x2.sub(evenDifference, oddDifference), turns + 3 * turn));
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
    const odd = timesTurn(timesMinusI(f64x2.sub(own, mirrored)), turns);
    v128.store(high, conjugate(f64x2.sub(even, odd)));
    v128.store(low, f64x2.add(even, odd));
  }
}
