/** Parses the numbers in cells of text. */

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|-+|[+-]?nan|n\/?a|#[a-z/0!?]+|null|none|[+-]?inf(inity)?)$/i;
const HEXADECIMAL = /^0x[0-9a-f]{1,13}$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([. '\u00a0\u202f]\d{3})+(,\d*)?$/,
};
/** No number is this long, so longer cells are rejected without running the patterns. */
const MAX_NUMBER_CHARS = 64;

/** Returns null unless the cell has only digits, with an optional sign, decimal point and exponent. */
export function plainNumber(cell: string): number | null {
  return cell.length <= MAX_NUMBER_CHARS && PLAIN.test(cell) ? Number(cell) : null;
}

/** Returns NaN for a cell that is empty or marked as missing, and null for a cell that is not a number. */
export function parseNumber(cell: string, mark: DecimalMark): number | null {
  if (cell.length > MAX_NUMBER_CHARS) return null;
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  if (MISSING.test(cell)) return Number.NaN;
  if (HEXADECIMAL.test(cell)) return Number(cell);
  // Spreadsheets may write a Unicode minus sign, and Fortran may write D for the exponent.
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

/** Whether the cell could be a date or a time of day, in any common form. */
export function looksLikeTime(cell: string): boolean {
  return /^(\d+[-/.]\d+[-/.]\d+([T ,]+\d+:\d[\d:.,]*)?|\d+:\d[\d:.,]*|(\d+[ -][a-z]{3,9}\.?[ -]|[a-z]{3,9}\.? \d+,? )\d+([ ,]+\d+:\d[\d:.,]*)?) ?([ap]m)? ?(z|utc|gmt|[+-]\d[\d:]*)?$/i.test(
    cell.slice(0, 80),
  );
}

export function looksLikeValue(cell: string): boolean {
  return isNumber(cell) || looksLikeTime(cell) || (cell !== "" && isMissing(cell));
}

/**
 * The decimal mark that makes this cell a number. It is "either" for a cell like 1.234, and null if there is no mark.
 */
export function markOf(cell: string): DecimalMark | "either" | null {
  if (!/[.,]/.test(cell)) return null;
  if (plainNumber(cell) !== null) return GROUPED[","].test(cell) ? "either" : ".";
  const [point, comma] = [parseNumber(cell, ".") !== null, parseNumber(cell, ",") !== null];
  if (point && comma) return "either";
  return point ? "." : comma ? "," : null;
}
