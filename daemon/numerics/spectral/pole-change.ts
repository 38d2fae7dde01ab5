/** Where a noise-driven resonance changed its pole, by a likelihood ratio on its complex envelope. */
import type { Baseband } from "./baseband";

export interface PoleChange {
  /** The first block of the new pole. */
  block: number;
  /** Twice the gain in log-likelihood over one pole for the whole. */
  significance: number;
  ringsLonger: boolean;
}

interface Sums {
  count: number;
  earlier: number;
  later: number;
  real: number;
  imaginary: number;
}

/**
 * The noise level is fitted separately before and after the change, so that stronger excitation is not taken for a new
 * pole.
 */
export function findPoleChange({ real, imaginary, counts }: Baseband, minBlocks: number): PoleChange | null {
  const whole = 0.9 * Math.max(...counts);
  const running: Sums[] = [{ count: 0, earlier: 0, later: 0, real: 0, imaginary: 0 }];
  for (let block = 1; block < counts.length; block++) {
    const sums = { ...running[block - 1] };
    const last = block - 1;
    if (Math.min(counts[block], counts[last]) >= whole) {
      sums.count++;
      sums.earlier += real[last] ** 2 + imaginary[last] ** 2;
      sums.later += real[block] ** 2 + imaginary[block] ** 2;
      sums.real += real[block] * real[last] + imaginary[block] * imaginary[last];
      sums.imaginary += imaginary[block] * real[last] - real[block] * imaginary[last];
    }
    running.push(sums);
  }
  const all = running[running.length - 1];
  let best: PoleChange | null = null;
  for (const [block, before] of running.entries()) {
    if (Math.min(before.count, all.count - before.count) < minBlocks) continue;
    const after = {
      count: all.count - before.count,
      earlier: all.earlier - before.earlier,
      later: all.later - before.later,
      real: all.real - before.real,
      imaginary: all.imaginary - before.imaginary,
    };
    const [a, b] = [poleOf(before), poleOf(after)];
    const distance = (a.real - b.real) ** 2 + (a.imaginary - b.imaginary) ** 2;
    // The common pole lies between the two, nearer to the one that is better known.
    const share = (b.sharpness * after.count) / (a.sharpness * before.count + b.sharpness * after.count);
    const significance =
      2 * before.count * Math.log1p(a.sharpness * distance * share ** 2) +
      2 * after.count * Math.log1p(b.sharpness * distance * (1 - share) ** 2);
    const ringsLonger = Math.hypot(b.real, b.imaginary) > Math.hypot(a.real, a.imaginary);
    if (significance > (best?.significance ?? 0)) best = { block, significance, ringsLonger };
  }
  return best;
}

/** The least-squares pole, and how fast the unexplained energy rises, as a share, with the squared distance from it. */
function poleOf({ earlier, later, real, imaginary }: Sums): { real: number; imaginary: number; sharpness: number } {
  const unexplained = later - (real ** 2 + imaginary ** 2) / earlier;
  return { real: real / earlier, imaginary: imaginary / earlier, sharpness: earlier / unexplained };
}
