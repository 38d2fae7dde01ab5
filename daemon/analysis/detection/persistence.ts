/**
 * The detector's test: does each cycle repeat the one before it more closely than a healthy grid allows?
 *
 * A mode that noise drives forgets its amplitude and phase within 1 / (2 pi zeta) cycles, however loud the noise is. An
 * oscillation remembers them, even while it grows, beats or drifts. So the test compares the correlation between
 * successive blocks of the complex envelope with that of a healthy mode, by their likelihood ratio.
 */
import { amplitudesOf, type Demodulator, frequencyOfTurn, phasorOf } from "../../numerics/spectral/demodulator";
import { median } from "../../numerics/statistics";

/** The run of blocks, ending now, that speaks most strongly for an oscillation. */
export interface Run {
  /** About minus the logarithm of the chance that a healthy mode does as well. */
  evidence: number;
  /** From its oldest block to its newest. */
  hops: number;
  cyclesPerSample: number;
}

/**
 * The evidence that proves an oscillation. A loud healthy grid is put to the test all day, so it must pass the second
 * only about once in a thousand hours. It seldom stands clear of its own past, so the first will do for what does.
 */
export const EVIDENCE = { clearOfPast: 9, always: 15, toHold: 4 };
/** From one block to the next, a cycle later, of a mode damped 8%. The blocks overlap, which raises it from 0.6. */
const HEALTHY_CORRELATION = 0.78;
/** Longer runs would add little evidence, and would be slow to show that an oscillation has ended. */
export const MAX_RUN_HOPS = 32;
/**
 * A run that has died away faster than a mode damped this much is a ringdown. Beyond so many cycles the allowance stops
 * growing, or a long ringdown would pass on its first cycles.
 */
const RINGDOWN = { dampingRatio: 0.01, cycles: 8 };
/** Noise cancels by chance for a few blocks now and then, so the misfit counts as at least this share of the usual one. */
const MIN_SHARE_OF_USUAL_MISFIT = 0.5;
/** A mode damped 2% that noise drives gives about half of this. */
const STEADY_EVIDENCE_A_HOP = 2;

const real = new Float64Array(MAX_RUN_HOPS + 1);
const imaginary = new Float64Array(MAX_RUN_HOPS + 1);
const squares = new Float64Array(MAX_RUN_HOPS + 1);
const misfits = new Float64Array(MAX_RUN_HOPS);

/** `mayDecay` accepts a run that is dying away, as that of a known oscillation may. */
export function strongestRun(filter: Demodulator, values: Float64Array, mayDecay: boolean): Run {
  const hopCycles = filter.hop * filter.cyclesPerSample;
  // Hops of several cycles pass a narrow band, in which a healthy grid's spectrum may have a peak of its own.
  const healthy = HEALTHY_CORRELATION ** Math.min(2, hopCycles);
  let best: Run = { evidence: 0, hops: 0, cyclesPerSample: filter.cyclesPerSample };
  let turnReal = 0;
  let turnImaginary = 0;
  let older = 0;
  let newer = 0;
  let olderSquared = 0;
  let pairs = 0;
  let usualMisfit: number | undefined;
  let readHops = 0;
  readBlock(filter, values, 0);
  let largest = squares[0];
  for (let hops = 1; hops <= MAX_RUN_HOPS && squares[0] > 0; hops++) {
    if (hops > readHops) readBlock(filter, values, ++readHops);
    if (Number.isNaN(squares[hops] + squares[hops - 1])) continue;
    turnReal += real[hops - 1] * real[hops] + imaginary[hops - 1] * imaginary[hops];
    turnImaginary += imaginary[hops - 1] * real[hops] - real[hops - 1] * imaginary[hops];
    older += squares[hops];
    newer += squares[hops - 1];
    olderSquared += squares[hops] ** 2;
    largest = Math.max(largest, squares[hops]);
    pairs++;
    const misfit = 1 - (turnReal ** 2 + turnImaginary ** 2) / (older * newer);
    if (!(misfit < 1 - healthy ** 2)) break;
    const cycles = Math.min(hops * hopCycles, RINGDOWN.cycles);
    if (!mayDecay && squares[0] < largest * Math.exp(-4 * Math.PI * RINGDOWN.dampingRatio * cycles)) continue;
    // Blocks count by their energy, so that the quiet before a disturbance adds nothing. One pair is spent on the turn.
    const freePairs = older ** 2 / olderSquared - 1;
    if (!(freePairs * evidenceOfPair(misfit, healthy) > Math.max(EVIDENCE.toHold, best.evidence))) continue;
    const turnRad = Math.atan2(turnImaginary, turnReal);
    while (readHops < MAX_RUN_HOPS) readBlock(filter, values, ++readHops);
    usualMisfit ??= usualMisfitOf(turnReal / older, turnImaginary / older);
    const leastMisfit = (MIN_SHARE_OF_USUAL_MISFIT * usualMisfit * pairs) / newer;
    const evidence = freePairs * evidenceOfPair(Math.max(misfit, leastMisfit), healthy);
    if (evidence > best.evidence)
      best = { evidence, hops, cyclesPerSample: frequencyOfTurn(filter, turnRad, filter.hop) };
  }
  return best;
}

/**
 * The median amplitude over all of `values` before a run. It is zero while the data is too young to have as much past as
 * the run is long, which happens only once, and infinite for a run that fills the history.
 */
export function amplitudeBefore(filter: Demodulator, values: Float64Array, { hops }: Run): number {
  const amplitudes = amplitudesOf(filter, values, (hops + 2) * filter.hop);
  if (amplitudes.length < hops && Number.isNaN(values[0])) return 0;
  return amplitudes.length > 0 ? median(amplitudes) : Number.POSITIVE_INFINITY;
}

export function isTooSteadyForNoise({ evidence, hops }: Run): boolean {
  return evidence >= STEADY_EVIDENCE_A_HOP * hops;
}

function readBlock(filter: Demodulator, values: Float64Array, hops: number): void {
  const phasor = phasorOf(filter, values, hops * filter.hop);
  real[hops] = phasor.real;
  imaginary[hops] = phasor.imaginary;
  squares[hops] = phasor.real ** 2 + phasor.imaginary ** 2;
}

/** The mean square by which a block differs from the one before it times the given factor, from the median of all blocks. */
function usualMisfitOf(factorReal: number, factorImaginary: number): number {
  let count = 0;
  for (let hops = 1; hops <= MAX_RUN_HOPS; hops++) {
    const misfit =
      (real[hops - 1] - factorReal * real[hops] + factorImaginary * imaginary[hops]) ** 2 +
      (imaginary[hops - 1] - factorReal * imaginary[hops] - factorImaginary * real[hops]) ** 2;
    if (!Number.isNaN(misfit)) misfits[count++] = misfit;
  }
  return median(misfits, 0, count) / Math.LN2;
}

/** The log-likelihood ratio of a first-order autoregression with this misfit against one with the healthy correlation. */
function evidenceOfPair(misfit: number, healthy: number): number {
  const correlation = Math.sqrt(1 - misfit);
  if (!(correlation > healthy)) return 0;
  return Math.log((1 - healthy * correlation) ** 2 / ((1 - healthy ** 2) * Math.max(misfit, Number.EPSILON)));
}
