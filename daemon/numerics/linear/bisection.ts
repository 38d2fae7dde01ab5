/**
 * Chosen eigenvalues of a positive semidefinite tridiagonal matrix, by bisection, for symmetric-eigen.ts. Rank 0 is the
 * largest.
 */
import { kernels } from "#kernels";
import { sum } from "../statistics";
import type { Tridiagonal } from "./tridiagonal";

/** The kernel counts the eigenvalues above up to this many shifts in one call. */
export const LANES = 8;
/** A share of the trace. Smaller eigenvalues are rounding error, and are reported as this share. */
const LEAST_SHARE = 1e-14;
/** Enough rounds to find the leading values to a part in 10^11, and a single value to a part in 10^6. */
const ROUNDS = { leading: 44, single: 8 };

/** The matrix, `shifts` and `counts` must lie in the kernels' workspace. */
export class Bisection {
  private readonly trace: number;

  constructor(
    private readonly matrix: Tridiagonal,
    private readonly shifts: Float64Array,
    private readonly counts: Float64Array,
  ) {
    this.trace = sum(matrix.diagonal);
  }

  countAbove(value: number): number {
    if (!(this.trace > 0)) return 0;
    this.shifts.fill(value);
    return this.count(1)[0];
  }

  /** All lanes search for the same value. Values span many decades, so the interval is divided at equal ratios. */
  valueAt(rank: number): number {
    const { shifts } = this;
    let low = LEAST_SHARE * this.trace;
    let ratio = 1 / LEAST_SHARE;
    for (let round = 0; round < ROUNDS.single; round++) {
      ratio **= 1 / (LANES + 1);
      for (let lane = 0, shift = low; lane < LANES; lane++) shifts[lane] = shift *= ratio;
      const counts = this.count(LANES);
      for (let lane = 0; lane < LANES && counts[lane] > rank; lane++) low = shifts[lane];
    }
    return low * Math.sqrt(ratio);
  }

  /** The largest `count` values, in falling order. Each lane searches for a different one. */
  leading(count: number): Float64Array {
    const { shifts } = this;
    const values = new Float64Array(count);
    for (let first = 0; first < count; first += LANES) {
      const lanes = Math.min(LANES, count - first);
      shifts.fill(Math.sqrt(LEAST_SHARE) * this.trace);
      for (let round = 0, ratio = LEAST_SHARE ** -0.25; round < ROUNDS.leading; round++, ratio = Math.sqrt(ratio)) {
        const counts = this.count(lanes);
        const inverse = 1 / ratio;
        for (let lane = 0; lane < lanes; lane++) shifts[lane] *= counts[lane] > first + lane ? ratio : inverse;
      }
      for (let rank = first; rank < first + lanes; rank++) values[rank] = shifts[rank - first];
    }
    return values;
  }

  private count(lanes: number): Float64Array {
    const { matrix, shifts, counts } = this;
    const { diagonal, beside } = matrix;
    kernels.countsAbove(
      diagonal.byteOffset,
      beside.byteOffset,
      diagonal.length,
      this.trace,
      shifts.byteOffset,
      lanes,
      counts.byteOffset,
    );
    return counts;
  }
}
