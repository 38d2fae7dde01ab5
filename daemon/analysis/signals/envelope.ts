/** The amplitude of one frequency in one channel over time, measured directly and not through a fitted model. */

import { hannWeights } from "../../numerics/spectral/fourier";
import { detrended, median, sum } from "../../numerics/statistics";
import { ANALYSIS_RATE_HZ, type Channel } from "./channel";

/** Reads the last `lengthS` seconds of a channel. */
export type ReadBack = (channel: Channel, lengthS: number) => Float64Array;

export interface Envelope {
  blockS: number;
  /** Zero to peak, newest block first. NaN where a block has a gap. */
  amplitudes: number[];
}

/** An envelope with its phase: the amplitudes of a cosine and a sine that start with each block. */
export interface Phasors {
  blockS: number;
  cosines: number[];
  sines: number[];
}

/** With two whole cycles or more, the taper rejects the level, the drift and the harmonics. */
const MIN_BLOCK_CYCLES = 2;
const MIN_BLOCK_S = 4;

/** A background taken from fewer blocks than this may be low by chance, so it is doubled. */
const SURE_BACKGROUND_BLOCKS = 4;
const MIN_BACKGROUND_BLOCKS = 2;

export function envelopeOf(series: Float64Array, frequencyHz: number): Envelope {
  const { blockS, cosines, sines } = phasorMeter(frequencyHz)(series);
  return { blockS, amplitudes: cosines.map((cosine, block) => Math.hypot(cosine, sines[block])) };
}

/** The envelope's median, leaving out the last `beforeS` seconds. NaN while there are too few blocks. */
export function backgroundOf({ amplitudes, blockS }: Envelope, beforeS: number): number {
  const known = amplitudes.slice(Math.ceil(beforeS / blockS)).filter((amplitude) => !Number.isNaN(amplitude));
  if (known.length < MIN_BACKGROUND_BLOCKS) return Number.NaN;
  return median(known) * (known.length < SURE_BACKGROUND_BLOCKS ? 2 : 1);
}

export function leastBlockS(frequencyHz: number): number {
  return Math.max(MIN_BLOCK_CYCLES, Math.round(MIN_BLOCK_S * frequencyHz)) / frequencyHz;
}

/** `blockS` is rounded to whole cycles. */
export function phasorMeter(frequencyHz: number, blockS = leastBlockS(frequencyHz)): (series: Float64Array) => Phasors {
  const cycles = Math.round(blockS * frequencyHz);
  const length = Math.round((cycles * ANALYSIS_RATE_HZ) / frequencyHz);
  const taper = hannWeights(length);
  const gain = 2 / sum(taper);
  const radPerSample = (2 * Math.PI * frequencyHz) / ANALYSIS_RATE_HZ;
  // Detrending the two kernels once does the same as detrending every block.
  const [cosine, sine] = [Math.cos, Math.sin].map((wave) =>
    detrended(taper.map((weight, index) => gain * weight * wave(radPerSample * index))),
  );
  return (series) => {
    const phasors: Phasors = { blockS: length / ANALYSIS_RATE_HZ, cosines: [], sines: [] };
    // A view of each block would cost more than its two products.
    for (let first = series.length - length; first >= 0; first -= length) {
      let byCosine = 0;
      let bySine = 0;
      for (let index = 0; index < length; index++) {
        byCosine += series[first + index] * cosine[index];
        bySine += series[first + index] * sine[index];
      }
      phasors.cosines.push(byCosine);
      phasors.sines.push(bySine);
    }
    return phasors;
  };
}
