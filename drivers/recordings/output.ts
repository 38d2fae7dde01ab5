/** What the writers of all formats share. */
import { toDigits } from "./digits";

export type Chunks = AsyncIterable<string | Buffer>;

/** Twelve digits keep the precision of any measurement, and drop the rounding noise from unit conversion. */
export function tidy(value: number): number {
  return toDigits(value, 12);
}

export function tidyTime(time: number): number {
  return Number(time.toFixed(Math.abs(time) < 1e6 ? 9 : 6));
}
