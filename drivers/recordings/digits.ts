/** Rounding to significant digits. `toPrecision` goes through text, which took most of a capture's time. */

/** A double holds these exactly, so multiplying or dividing by one gives the double nearest to the decimal value. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Works for up to 12 digits. Very close to a tie, the last digit may round either way. */
export function toDigits(value: number, digits: number): number {
  if (value === 0) return 0;
  const size = Math.abs(value);
  const decimals = digits - 1 - Math.floor(Math.log10(size));
  if (!(decimals >= 0 && decimals < POWERS_OF_TEN.length)) return Number(value.toPrecision(digits));
  return (Math.sign(value) * Math.round(size * POWERS_OF_TEN[decimals])) / POWERS_OF_TEN[decimals];
}
