/** Parses the numbers in cells of text. */
import { withPlainSpaces } from "./dates";
import { isUnit } from "./measurements/units";
import { ZONE_PATTERN } from "./zones";

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|-+|[+-]?nan|n\/?a|#[a-z/0!?]+|null|none|[+-]?inf(inity)?)$/i;
const HEXADECIMAL = /^0x[0-9a-f]{1,13}$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([. '\u00a0\u202f]\d{3})+(,\d*)?$/,
};
const WITH_UNIT = /^([^a-df-z]*\d)\s?([a-z°%µ][a-z/.]*)$/i;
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
  // A spreadsheet's formats for accounts put a negative number in brackets, or its sign last.
  text = text.replace(/^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$/, "-$1$2");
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

/** What historians and SCADA systems write in place of a value, or beside it as its quality. */
const MARKER =
  /^(\[-?\d+\] .*|\?\?+|\*+|(bad|invalid|error|err|fail(ed)?|missing|unknown|undefined|questionable|suspect)([ _:(].*)?|no (good )?(data|value|sample|result).*|(comm|calc|i\/o|intf|scan|arc|unit|pt|equip) ?(fail(ed|ure)?|time ?out|shut|off(-line)?|down|created)|time ?out|shutdown|configure|off-?line|(over|under|out of) ?(range|flow|serv(ice)?)|not connect(ed)?)$/i;

export function isMarker(cell: string): boolean {
  return cell.length <= MAX_NUMBER_CHARS && MARKER.test(cell);
}

/** Splits "300.3 MW" into its number and its unit. Any other cell is returned whole, with no unit. */
export function splitCellUnit(cell: string): [string, string] {
  const match = cell.length <= MAX_NUMBER_CHARS ? WITH_UNIT.exec(cell) : null;
  return match && isUnit(match[2]) ? [match[1], match[2]] : [cell, ""];
}

const TIME = new RegExp(
  `^(\\d+[-/.]\\d+[-/.]\\d+([T ,]+\\d+:\\d[\\d:.,]*)?|\\d+:\\d[\\d:.,]*|(\\d+[ -][a-z]{3,9}\\.?[ -]|[a-z]{3,9}\\.? \\d+,? )\\d+([ ,]+\\d+:\\d[\\d:.,]*)?) ?([ap]m)? ?(${ZONE_PATTERN})?( ?[[(]?(${ZONE_PATTERN})[\\])]?)?$`,
  "i",
);

/** Whether the cell could be a date or a time of day, in any common form. */
export function looksLikeTime(cell: string): boolean {
  return TIME.test(withPlainSpaces(cell.slice(0, 80)));
}

export function looksLikeValue(cell: string): boolean {
  return isNumber(cell) || looksLikeTime(cell) || (cell !== "" && isMissing(cell)) || isNumber(splitCellUnit(cell)[0]);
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
