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
  const [real, imaginary, counts] = [0, 1, 2].map(() => new Float64Array(blocks));
  const [turnCosine, turnSine] = [Math.cos, Math.sin].map((wave) => wave(2 * Math.PI * cyclesPerSample));
  let [cosine, sine, index] = [1, 0, series.length - 1];
  for (let block = blocks - 1; block >= 0; block--) {
    for (const end = index - blockLength; index > end; index--) {
      real[block] += series[index] * cosine;
      imaginary[block] += series[index] * sine;
      if (series[index] !== 0) counts[block]++;
      const next = cosine * turnCosine - sine * turnSine;
      sine = sine * turnCosine + cosine * turnSine;
      cosine = next;
    }
  }
  return { real, imaginary, counts };
}

/** The same blocks, as if shifted down by a further `radPerBlock`. */
export function turned({ real, imaginary, counts }: Baseband, radPerBlock: number): Baseband {
  const result = { real: real.slice(), imaginary: imaginary.slice(), counts };
  for (let block = 0; block < real.length; block++) {
    const cosine = Math.cos(radPerBlock * block);
    const sine = Math.sin(radPerBlock * block);
    result.real[block] = real[block] * cosine + imaginary[block] * sine;
    result.imaginary[block] = imaginary[block] * cosine - real[block] * sine;
  }
  return result;
}
