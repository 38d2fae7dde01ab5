import { sum } from "./statistics";

/** Two samples are kept for every three, which at 10 a second still holds the modal band. */
export const THINNING = 1.5;

const TAPS = 12;
/** A Hann-windowed sinc, for outputs that fall on a sample and for those between two. */
const KERNELS = [0, 0.5].map((offset) => {
  const weights = new Float64Array(TAPS).map((_, tap) => {
    const distance = tap - (TAPS / 2 - 1) - offset;
    const phase = (Math.PI * distance) / THINNING;
    return (phase === 0 ? 1 : Math.sin(phase) / phase) * Math.cos((Math.PI * distance) / TAPS) ** 2;
  });
  return weights.map((weight) => weight / sum(weights));
});

/** Low-passes and resamples. The filter has no poles, and is used only where all its taps have data. */
export function thinned(series: Float64Array): Float64Array {
  const result = new Float64Array(Math.max(0, Math.floor((series.length - TAPS) / THINNING) + 1));
  for (let index = 0; index < result.length; index++) {
    const kernel = KERNELS[index % 2];
    const first = Math.floor(index * THINNING);
    let total = 0;
    for (let tap = 0; tap < TAPS; tap++) total += kernel[tap] * series[first + tap];
    result[index] = total;
  }
  return result;
}
