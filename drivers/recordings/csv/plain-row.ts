/** A fast path for rows of plain numbers, which most rows are. A row is split into cells only on demand. */
import { plainNumber } from "../cells";
import { POWERS_OF_TEN } from "../digits";
import type { Row } from "../rows/row";

const ZERO = 0x30;
const POINT = 0x2e;
const MINUS = 0x2d;
/** This many digits and their power of ten are both exact in a double, so one division rounds as `Number` does. */
const MAX_EXACT_DIGITS = 15;

/** Text with an array of its code units. Indexing a string is slower, because each read checks how it is stored. */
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

/** Parses the line in `text` from `start` up to `end`. Returns null unless every cell is a plain number. */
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
    // The cell has an exponent, padding or too many digits for the fast path.
    while (at < end && codes[at] !== separatorCode) at++;
    const value = plainNumber(text.slice(cellAt, at).trim());
    if (value === null) return null;
    numbers.push(value);
  }
  return new PlainRow(line, numbers, text.slice(start, end), separator);
}
