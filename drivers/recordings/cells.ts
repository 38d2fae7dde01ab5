/** Numbers as they stand in a cell. */

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|-+|[+-]?nan|n\/?a|#[a-z/0!?]+|null|none|[+-]?inf(inity)?)$/i;
const HEXADECIMAL = /^0x[0-9a-f]{1,13}$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([. '\u00a0\u202f]\d{3})+(,\d*)?$/,
};
/** No number is this long, and the patterns need not be tried on a page of digits. */
const MAX_NUMBER_CHARS = 64;

/** Null unless it is digits with no more than a sign, a decimal point and an exponent. */
export function plainNumber(cell: string): number | null {
  return cell.length <= MAX_NUMBER_CHARS && PLAIN.test(cell) ? Number(cell) : null;
}

/** NaN for a cell that is empty or says that its value is missing, and null for one that is no number. */
export function parseNumber(cell: string, mark: DecimalMark): number | null {
  if (cell.length > MAX_NUMBER_CHARS) return null;
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  if (MISSING.test(cell)) return Number.NaN;
  if (HEXADECIMAL.test(cell)) return Number(cell);
  // Spreadsheets may write a true minus sign, and Fortran a D for the exponent.
  let text = cell.replaceAll("\u2212", "-").replace(/(?<=\d)d(?=[+-]\d)/i, "e");
  if (GROUPED[mark].test(text)) text = text.replace(mark === "." ? /[^\d.+-]/g : /[^\d,+-]/g, "");
  if (mark === ",") text = text.includes(".") ? "" : text.replace(",", ".");
  return PLAIN.test(text) ? Number(text) : null;
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell, ".") ?? parseNumber(cell, ",") ?? Number.NaN);
}

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** Whether it could be a date or a time of day, in any of the forms that people write. */
export function looksLikeTime(cell: string): boolean {
  return /^(\d+[-/.]\d+[-/.]\d+([T ,]+\d+:\d[\d:.,]*)?|\d+:\d[\d:.,]*|(\d+[ -][a-z]{3,9}\.?[ -]|[a-z]{3,9}\.? \d+,? )\d+([ ,]+\d+:\d[\d:.,]*)?) ?([ap]m)? ?(z|utc|gmt|[+-]\d[\d:]*)?$/i.test(
    cell.slice(0, 80),
  );
}

export function looksLikeValue(cell: string): boolean {
  return isNumber(cell) || looksLikeTime(cell) || (cell !== "" && isMissing(cell));
}

/** The one mark by which this cell is a number, "either" for the likes of 1.234, and null if it has none. */
export function markOf(cell: string): DecimalMark | "either" | null {
  if (!/[.,]/.test(cell)) return null;
  if (plainNumber(cell) !== null) return GROUPED[","].test(cell) ? "either" : ".";
  const [point, comma] = [parseNumber(cell, ".") !== null, parseNumber(cell, ",") !== null];
  if (point && comma) return "either";
  return point ? "." : comma ? "," : null;
}
