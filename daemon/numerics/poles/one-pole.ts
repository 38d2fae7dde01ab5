/** The pole of a complex series that one resonance and white noise drive, and where that pole changed. */
import type { ComplexVector } from "../complex";
import type { Pole } from "./damped-sinusoids";

/** Sums over pairs of neighbouring samples: their count, the power of each of the two, and their product. */
export interface PairSums {
  count: number;
  earlier: number;
  later: number;
  real: number;
  imaginary: number;
}

/** The sums over the pairs whose later sample lies from `first` up to, but not including, `end`. */
export type PairSummer = (first: number, end: number) => PairSums;

export interface PoleChange {
  /** The first sample of the new pole. */
  sample: number;
  /** Twice the gain in log-likelihood over one pole for the whole. */
  significance: number;
}

const FIELDS = 5;
/** A pair that the pole predicts this many times worse than usual, in power, is a step or a spike. Noise never is. */
const OUTLIER_POWER = 15;
/** A change cannot be dated more finely than this many samples. */
const SEARCH_STEP = 8;

/** NaN marks a missing sample. */
export function pairSummer(series: ComplexVector): PairSummer {
  const rough = summerWithin(series, { real: 0, imaginary: 0 }, Number.POSITIVE_INFINITY)(0, series.real.length);
  const fit = fitOf(rough);
  return summerWithin(series, fit, (OUTLIER_POWER * fit.unexplained) / rough.count);
}

function summerWithin(
  { real, imaginary }: ComplexVector,
  pole: { real: number; imaginary: number },
  maxMisfit: number,
): PairSummer {
  const running = new Float64Array(FIELDS * (real.length + 1));
  for (let sample = 1; sample < real.length; sample++) {
    const at = FIELDS * (sample + 1);
    const a = real[sample - 1];
    const b = imaginary[sample - 1];
    const c = real[sample];
    const d = imaginary[sample];
    const misfit = (c - pole.real * a + pole.imaginary * b) ** 2 + (d - pole.real * b - pole.imaginary * a) ** 2;
    const counts = misfit <= maxMisfit;
    running[at] = running[at - FIELDS] + (counts ? 1 : 0);
    running[at + 1] = running[at + 1 - FIELDS] + (counts ? a * a + b * b : 0);
    running[at + 2] = running[at + 2 - FIELDS] + (counts ? c * c + d * d : 0);
    running[at + 3] = running[at + 3 - FIELDS] + (counts ? c * a + d * b : 0);
    running[at + 4] = running[at + 4 - FIELDS] + (counts ? d * a - c * b : 0);
  }
  return (first, end) => {
    const over = (field: number): number => running[FIELDS * end + field] - running[FIELDS * first + field];
    return { count: over(0), earlier: over(1), later: over(2), real: over(3), imaginary: over(4) };
  };
}

export function addedPairs(a: PairSums, b: PairSums): PairSums {
  return {
    count: a.count + b.count,
    earlier: a.earlier + b.earlier,
    later: a.later + b.later,
    real: a.real + b.real,
    imaginary: a.imaginary + b.imaginary,
  };
}

/** The autocorrelation is the free decay, and its first step gives the pole with the least scatter that is possible. */
export function poleOfPairs(sums: PairSums): Pole {
  const { real, imaginary } = fitOf(sums);
  return { growthPerSample: Math.log(Math.hypot(real, imaginary)), radPerSample: Math.atan2(imaginary, real) };
}

/**
 * The likeliest change between `first` and `end` that leaves `minPairs` on each side. The noise level is fitted
 * separately on each side, so that stronger excitation is not taken for a new pole.
 */
export function findPoleChange(sums: PairSummer, first: number, end: number, minPairs: number): PoleChange | null {
  let best: PoleChange | null = null;
  for (let sample = end; sample > first; sample -= SEARCH_STEP) {
    const [before, after] = [sums(first, sample), sums(sample, end)];
    if (Math.min(before.count, after.count) < minPairs) continue;
    const [a, b] = [fitOf(before), fitOf(after)];
    const distance = (a.real - b.real) ** 2 + (a.imaginary - b.imaginary) ** 2;
    // How fast each side's unexplained energy rises, as a share, with the squared distance from its own pole.
    const [aSharpness, bSharpness] = [before.earlier / a.unexplained, after.earlier / b.unexplained];
    // The common pole lies between the two, nearer to the one that is better known.
    const share = (bSharpness * after.count) / (aSharpness * before.count + bSharpness * after.count);
    const significance =
      2 * before.count * Math.log1p(aSharpness * distance * share ** 2) +
      2 * after.count * Math.log1p(bSharpness * distance * (1 - share) ** 2);
    if (significance > (best?.significance ?? 0)) best = { sample, significance };
  }
  return best;
}

/** The least-squares pole, and the energy that it leaves unexplained. */
function fitOf({ earlier, later, real, imaginary }: PairSums): {
  real: number;
  imaginary: number;
  unexplained: number;
} {
  const unexplained = later - (real ** 2 + imaginary ** 2) / earlier;
  return { real: real / earlier, imaginary: imaginary / earlier, unexplained };
}
