/** The sites that `modewatch bench` simulates, and how the quick run fits them into two minutes. */
import type { BenchRecord } from "./report";

export type Size = Pick<BenchRecord, "pmus" | "channels" | "rateHz">;

/** A large substation, and a data concentrator for a whole region. */
export const SUBSTATION: Size = { pmus: 8, channels: 64, rateHz: 60 };
export const CONCENTRATOR: Size = { pmus: 176, channels: 1000, rateHz: 30 };
/** A typical PMU measures one bus with three lines. */
export const CHANNELS_PER_PMU = 8;

/** Measuring two cases and timing their alarms takes about 80 s, which leaves `fillingS` for filling both histories. */
export const QUICK = { seconds: 30, alarms: 3, fillingS: 30, spareS: 5, maxFirstFillingS: 70 };

/** The largest site whose history this machine can fill in the time that is left, or null if that would tell nothing new. */
export function secondSize(first: BenchRecord, rateHz: number = CONCENTRATOR.rateHz): Size | null {
  const samplesPerS = (first.channels * first.rateHz * (QUICK.fillingS - first.fillingS)) / first.fillingS;
  const pmus = Math.floor(samplesPerS / rateHz / CHANNELS_PER_PMU);
  const channels = CHANNELS_PER_PMU * pmus;
  if (channels >= CONCENTRATOR.channels) return CONCENTRATOR;
  return channels >= 2 * first.channels ? { pmus, channels, rateHz } : null;
}
