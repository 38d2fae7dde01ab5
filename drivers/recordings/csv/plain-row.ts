/** A row of nothing but plain numbers, as most are. It is read in one pass, and cut into cells only if someone asks. */
import { plainNumber } from "../cells";
import { POWERS_OF_TEN } from "../digits";
import type { Row } from "./row";

const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;
/** So many digits and their power of ten are both exact, so that one division rounds as `Number` does. */
const MAX_EXACT_DIGITS = 15;

/** Text beside its code units, since a string looks up how it is stored for every character that is read. */
export interface Scanned {
  text: string;
  codes: Uint16Array;
}

export function scanned(text: string): Scanned {
  const bytes = Buffer.allocUnsafeSlow(2 * text.length);
  bytes.write(text, "utf16le");
  return { text, codes: new Uint16Array(bytes.buffer, 0, text.length) };
}

class PlainRow implements Row {
  private split: string[] | null = null;

  constructor(
    readonly line: number,
    readonly numbers: number[],
    private readonly text: string,
    private readonly separator: string,
  ) {}

  get cells(): string[] {
    this.split ??= this.text.split(this.separator).map((cell) => cell.trim());
    return this.split;
  }
}

/** Of the line that lies in `text` from `start` up to `end`. Null unless every cell is a number with a decimal point or none. */
export function plainRow(
  line: number,
  { text, codes }: Scanned,
  start: number,
  end: number,
  separator: string,
): Row | null {
  const separatorCode = separator.charCodeAt(0);
  const numbers: number[] = [];
  for (let at = start; at <= end; at++) {
    const cellAt = at;
    const isNegative = at < end && codes[at] === MINUS;
    if (isNegative) at++;
    const digitsAt = at;
    let pointAt = -1;
    let whole = 0;
    let code = separatorCode;
    for (; at < end; at++) {
      code = codes[at];
      if (code >= ZERO && code <= ZERO + 9) whole = 10 * whole + (code - ZERO);
      else if (code === POINT && pointAt < 0) pointAt = at;
      else break;
    }
    const digits = at - digitsAt - (pointAt < 0 ? 0 : 1);
    if ((at === end || code === separatorCode) && digits > 0 && digits <= MAX_EXACT_DIGITS) {
      numbers.push((isNegative ? -whole : whole) / POWERS_OF_TEN[pointAt < 0 ? 0 : at - pointAt - 1]);
      continue;
    }
    // An exponent, padding or more digits.
    while (at < end && codes[at] !== separatorCode) at++;
    const value = plainNumber(text.slice(cellAt, at).trim());
    if (value === null) return null;
    numbers.push(value);
  }
  return new PlainRow(line, numbers, text.slice(start, end), separator);
}
