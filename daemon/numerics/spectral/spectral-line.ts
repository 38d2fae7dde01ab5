/**
 * Fits a spectral line, which is a steady sinusoid that lasts for part of a series, and measures how unlike a narrow
 * resonance it is.
 */

import { positiveDefiniteSolver, type Solver } from "../linear/positive-definite";
import { rowProducts, zeroRows } from "../linear/products";
import { differences, sum } from "../statistics";
import { type Baseband, basebandOf, turned } from "./baseband";
import { carrierOf } from "./carrier";

export interface SpectralLineFit {
  cyclesPerSample: number;
  /** It spans the samples from `first` up to, but not including, `end`. */
  first: number;
  end: number;
  /**
   * Its power over that of the nearest frequencies that its span resolves. A resonance has power there too, and a
   * spectral line has none.
   */
  sharpness: number;
  /** The logarithm of its amplitude in the second half over that in the first. */
  trend: number;
}

const BLOCK_LENGTH = 10;
const NEIGHBOURS = [-4, -3, -2, -1, 1, 2, 3, 4];
const ROUNDS = 3;
/**
 * A spectral line is taken to last to the end of the series, unless an earlier end explains more energy by this many
 * times the noise.
 */
const MIN_GAIN_FROM_ENDING = 4;

/**
 * `differenced` holds first differences, with zeros for missing ones. The search starts from `guess`, and the span is
 * never shorter than `minLength`.
 */
export function fitSpectralLine(
  differenced: Float64Array,
  guess: Pick<SpectralLineFit, "cyclesPerSample" | "first" | "end">,
  minLength: number,
): SpectralLineFit {
  const original = basebandOf(differenced, guess.cyclesPerSample, BLOCK_LENGTH);
  const blocks = original.real.length;
  const skipped = differenced.length - blocks * BLOCK_LENGTH;
  const minBlocks = Math.min(blocks, Math.ceil(minLength / BLOCK_LENGTH));
  const blockOf = (sample: number): number => Math.max(0, Math.round((sample - skipped) / BLOCK_LENGTH));
  let to = Math.min(blocks, Math.max(minBlocks, blockOf(guess.end)));
  let from = Math.min(to - minBlocks, blockOf(guess.first));
  let band = original;
  let radPerBlock = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const energy = energyOver(band);
    from = bestOf(0, to - minBlocks, (first) => energy(first, to));
    to = bestOf(from + minBlocks, blocks, (end) => energy(from, end));
    radPerBlock += phaseSlope(band, from, to);
    band = turned(original, radPerBlock);
  }
  const energy = energyOver(band);
  const gain = energy(from, to) - energy(from, blocks);
  // An end within the last cycle means nothing, because the sinusoid's own ripple decides where the sum peaks there.
  const endedCycles = (blocks - to) * BLOCK_LENGTH * guess.cyclesPerSample;
  if (endedCycles < 1 || gain < MIN_GAIN_FROM_ENDING * neighbourEnergy(band, from, to)) to = blocks;
  const middle = Math.round((from + to) / 2);
  const meanSquare = (first: number, end: number): number => energy(first, end) / sum(band.counts.subarray(first, end));
  return {
    cyclesPerSample: guess.cyclesPerSample + radPerBlock / (2 * Math.PI * BLOCK_LENGTH),
    first: skipped + from * BLOCK_LENGTH,
    end: skipped + to * BLOCK_LENGTH,
    sharpness: energy(from, to) / neighbourEnergy(band, from, to) || 0,
    trend: Math.log(meanSquare(middle, to) / meanSquare(from, middle)) / 2,
  };
}

function bestOf(first: number, last: number, score: (at: number) => number): number {
  let best = first;
  let highest = -1;
  for (let at = first; at <= last; at++) {
    const value = score(at);
    if (value <= highest) continue;
    best = at;
    highest = value;
  }
  return best;
}

/** The energy that a constant explains over any run of blocks. */
function energyOver(band: Baseband): (from: number, to: number) => number {
  const [real, imaginary, counts] = zeroRows(3, band.real.length + 1);
  for (let block = 0; block < band.real.length; block++) {
    real[block + 1] = real[block] + band.real[block];
    imaginary[block + 1] = imaginary[block] + band.imaginary[block];
    counts[block + 1] = counts[block] + band.counts[block];
  }
  return (from, to) =>
    ((real[to] - real[from]) ** 2 + (imaginary[to] - imaginary[from]) ** 2) / (counts[to] - counts[from]) || 0;
}

function meanOver({ real, imaginary, counts }: Baseband, from: number, to: number): [number, number, number] {
  const count = sum(counts.subarray(from, to));
  return [sum(real.subarray(from, to)) / count, sum(imaginary.subarray(from, to)) / count, count];
}

/** One Newton step towards the frequency at which the blocks add up best. */
function phaseSlope(band: Baseband, from: number, to: number): number {
  const [real, imaginary] = meanOver(band, from, to);
  let moment = 0;
  let spread = 0;
  for (let block = from; block < to; block++) {
    const offset = block - (from + to - 1) / 2;
    moment += offset * (band.imaginary[block] * real - band.real[block] * imaginary);
    spread += offset * offset * band.counts[block] * (real ** 2 + imaginary ** 2);
  }
  const most = Math.PI / (to - from);
  return Math.max(-most, Math.min(most, moment / spread)) || 0;
}

function neighbourEnergy(band: Baseband, from: number, to: number): number {
  const [real, imaginary, count] = meanOver(band, from, to);
  const counts = band.counts.subarray(from, to);
  const rest = {
    real: counts.map((samples, block) => band.real[from + block] - samples * real),
    imaginary: counts.map((samples, block) => band.imaginary[from + block] - samples * imaginary),
    counts,
  };
  const energies = NEIGHBOURS.map((bins) => {
    const shifted = turned(rest, (2 * Math.PI * bins) / (to - from));
    return (sum(shifted.real) ** 2 + sum(shifted.imaginary) ** 2) / count;
  });
  return sum(energies) / NEIGHBOURS.length;
}

/**
 * Returns a function that removes a sinusoid from a series, in place, and allows its amplitude and phase to drift
 * linearly. NaN marks missing samples. The sinusoid is fitted to the first differences, so that a wandering level does
 * not leak into it.
 */
export function spectralLineRemover(length: number, cyclesPerSample: number): (series: Float64Array) => void {
  const { real: cosine, imaginary: sine } = carrierOf(2 * Math.PI * cyclesPerSample, length);
  const drifting = (wave: Float64Array): Float64Array => wave.map((value, index) => value * (index / length - 0.5));
  const basis = [cosine, sine, drifting(cosine), drifting(sine)];
  const basisDifferences = basis.map((wave) => differences(wave));
  const differenced = new Float64Array(length - 1);
  // Most channels have the same gaps as the one before, and so the same normal equations.
  const isMissing = new Uint8Array(length - 1);
  let solve: Solver | null = null;
  return (series) => {
    for (let index = 0; index < differenced.length; index++) {
      const difference = series[index + 1] - series[index];
      const missing = Number.isNaN(difference) ? 1 : 0;
      differenced[index] = missing ? 0 : difference;
      if (missing === isMissing[index]) continue;
      isMissing[index] = missing;
      solve = null;
    }
    if (!solve) {
      const measured = basisDifferences.map((wave) => wave.map((value, index) => (isMissing[index] ? 0 : value)));
      solve = positiveDefiniteSolver(rowProducts(measured, measured), basis.length);
    }
    const weights = solve(rowProducts([differenced], basisDifferences));
    if (!weights.every(Number.isFinite)) return;
    const [byCosine, bySine, byDriftingCosine, byDriftingSine] = weights;
    for (let index = 0; index < length; index++) {
      const drift = index / length - 0.5;
      series[index] -=
        (byCosine + drift * byDriftingCosine) * cosine[index] + (bySine + drift * byDriftingSine) * sine[index];
    }
  };
}
