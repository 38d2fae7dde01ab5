import { zeroRows } from "../linear/products";
import { carrierOf } from "./carrier";

/**
 * A series shifted down by one frequency and summed over blocks. A component near that frequency becomes a slowly
 * rotating phasor.
 */
export interface Baseband {
  real: Float64Array;
  imaginary: Float64Array;
  /** The number of samples present in each block. A missing sample is marked by zero. */
  counts: Float64Array;
}

/** Blocks are counted back from the end of the series, and its last sample has the phase 0. */
export function basebandOf(series: Float64Array, cyclesPerSample: number, blockLength: number): Baseband {
  const blocks = Math.floor(series.length / blockLength);
  const [real, imaginary, counts] = zeroRows(3, blocks);
  const turnCosine = Math.cos(2 * Math.PI * cyclesPerSample);
  const turnSine = Math.sin(2 * Math.PI * cyclesPerSample);
  let cosine = 1;
  let sine = 0;
  for (let block = blocks - 1, index = series.length - 1; block >= 0; block--) {
    let inPhase = 0;
    let quadrature = 0;
    let count = 0;
    for (const end = index - blockLength; index > end; index--) {
      inPhase += series[index] * cosine;
      quadrature += series[index] * sine;
      if (series[index] !== 0) count++;
      const next = cosine * turnCosine - sine * turnSine;
      sine = sine * turnCosine + cosine * turnSine;
      cosine = next;
    }
    real[block] = inPhase;
    imaginary[block] = quadrature;
    counts[block] = count;
  }
  return { real, imaginary, counts };
}

/** The same blocks, as if shifted down by a further `radPerBlock`. */
export function turned({ real, imaginary, counts }: Baseband, radPerBlock: number): Baseband {
  // The carrier's own arrays receive the result.
  const { real: cosines, imaginary: sines } = carrierOf(radPerBlock, real.length);
  for (let block = 0; block < real.length; block++) {
    const cosine = cosines[block];
    const sine = sines[block];
    cosines[block] = real[block] * cosine + imaginary[block] * sine;
    sines[block] = imaginary[block] * cosine - real[block] * sine;
  }
  return { real: cosines, imaginary: sines, counts };
}
