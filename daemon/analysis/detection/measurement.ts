/** The present amplitude and frequency of an oscillation, from the last few cycles of its envelope. */
import { amplitudeOf, type Demodulator, demodulator, phasorOf, turnOf } from "../../numerics/spectral/demodulator";
import { rms } from "../../numerics/statistics";
import type { Series } from "../signals/full-rate";

/** "Now" is the last five seconds, or the last three cycles if they take longer. */
export const PRESENT = { seconds: 5, cycles: 3 };
/** The frequency, and the test for an oscillation, need this many times as long, since noise moves them more. */
export const SETTLING_SPANS = 3;

/** Nothing older than `lastedS` is used. The amplitude is NaN where data is missing. */
export function measure(
  { values, rateHz }: Series,
  nearHz: number,
  hopCycles: number,
  lastedS: number,
): { amplitude: number; frequencyHz: number } {
  const filter = demodulator(nearHz / rateHz, hopCycles);
  const blocksIn = (seconds: number): number =>
    Math.max(1, Math.round((Math.min(seconds, lastedS) * rateHz) / filter.hop) - 1);
  const presentS = presentSpanS(nearHz);
  const amplitudes = amplitudesOf(filter, values, blocksIn(presentS));
  return {
    amplitude: rms(amplitudes.filter((amplitude) => !Number.isNaN(amplitude))),
    frequencyHz: rateHz * turnOf(filter, values, filter.hop, Math.max(1, blocksIn(SETTLING_SPANS * presentS) - 1)),
  };
}

export function presentSpanS(frequencyHz: number): number {
  return Math.max(PRESENT.seconds, PRESENT.cycles / frequencyHz);
}

/** Of the last `count` blocks, the newest first. */
export function amplitudesOf(filter: Demodulator, values: Float64Array, count: number): number[] {
  return Array.from({ length: count }, (_, hops) => amplitudeOf(phasorOf(filter, values, hops * filter.hop)));
}
