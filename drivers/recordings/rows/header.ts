/** Where a table's data begins, and what its header rows call the columns. */
import { InputError, printable } from "../../samples/input-error";
import { isMarker, isMissing, looksLikeValue } from "../cells";
import { ROLES_BY_TYPE } from "../measurements/roles";
import { isUnit } from "../measurements/units";
import type { Heading, Row } from "./row";

const MAX_HEADER_ROWS = 100;
const MAX_NAME_CHARS = 120;
const TIME_NAME =
  /^(t|t[_ ]?(s|sec|ms)|x|secs?|seconds?|soc|utc|epoch|zeit|datum)$|(?<![a-z])(time|timestamp|datetime|tnow|date)(?![a-z])/i;

export function isTimeName(name: string): boolean {
  return TIME_NAME.test(name);
}

/** The index of the first row that has the same form as the last rows of `head`. */
export function firstDataRow(path: string, head: Row[]): number {
  const typical = head.slice(-20);
  const width = Math.max(...typical.map(({ cells }) => cells.length));
  const holdsValues = (index: number): boolean =>
    3 * typical.filter(({ cells }) => looksLikeValue(cells[index] ?? "") && !isMissing(cells[index])).length >=
    Math.min(typical.length, 3);
  const valueColumns = Array.from({ length: width }, (_, index) => index).filter(holdsValues);
  // A header may number its channels, but it begins with a word. A row of data may have an empty or bad cell.
  const first = head.slice(0, MAX_HEADER_ROWS).findIndex(({ cells }) => {
    const own = valueColumns.map((index) => cells[index]).filter((cell) => cell !== undefined);
    const words = own.filter((cell) => cell !== "" && !looksLikeValue(cell) && !isMarker(cell)).length;
    const lead = own[0] ?? "";
    const leads = isMissing(lead) ? lead !== "" && words === 0 : looksLikeValue(lead);
    return (
      leads &&
      2 * own.length > valueColumns.length &&
      2 * words <= own.length &&
      cells.filter(Boolean).length >= Math.min(2, valueColumns.length)
    );
  });
  if (first >= 0) return first;
  const { line } = head[Math.min(head.length, MAX_HEADER_ROWS) - 1];
  throw new InputError(
    `${path}: line ${line}: no row of numbers so far; separate cells by commas, semicolons, tabs or spaces`,
  );
}

/** Takes all rows above the data. Rows that do not span the data's columns are titles or remarks. */
export function readHeadings(rowsAbove: Row[], width: number): Heading[] {
  const rows = rowsAbove.map(({ cells }) =>
    withoutCommentMark(cells).map((cell) => printable(cell).slice(0, MAX_NAME_CHARS)),
  );
  const filled = (cells: string[]): string[] => cells.filter(Boolean);
  const mostly = (cells: string[], test: (cell: string) => boolean): boolean =>
    2 * filled(cells).filter(test).length > filled(cells).length;
  const isUnits = (cells: string[]): boolean => mostly(cells, (cell) => isUnit(unbracketed(cell)));
  const spans = (cells: string[]): boolean =>
    2 * filled(cells).length >= width + (width > 2 ? 1 : 2) || (width === 1 && filled(cells).length === 1);

  const typesAt = rows.findIndex(
    (cells, at) => at > 0 && spans(rows[at - 1]) && isTypesRow(cells, rows[at + 1], isUnits),
  );
  const wide = rows.filter(
    (cells) => spans(cells) || (cells.length >= width && cells[0] === "" && cells[width - 1] !== ""),
  );
  const named = wide.filter((cells, at) => at === 0 || !isUnits(cells));
  const names = typesAt > 0 ? rows[typesAt - 1] : (named.find((cells) => cells.some(isTimeName)) ?? named.at(-1) ?? []);
  const below = rows.slice(rows.indexOf(names) + 1);
  const units = typesAt > 0 ? (rows[typesAt + 1] ?? []) : (below.find(isUnits) ?? []);
  // If names repeat, a second row distinguishes them. One row may give the machine, and the other the quantity.
  const repeats = new Set(names).size < names.length;
  const other =
    repeats || named.some((cells) => new Set(cells).size < cells.length)
      ? named.find((cells) => cells !== names && cells !== units)
      : undefined;
  const parts = typesAt > 0 || !other ? [names] : named.filter((cells) => cells === names || cells === other);
  const descriptions = typesAt > 0 ? [] : named.filter((cells) => !parts.includes(cells) && below.includes(cells));

  return Array.from({ length: Math.max(width, names.findLastIndex(Boolean) + 1) }, (_, index) => {
    const type = typesAt > 0 ? (rows[typesAt][index] ?? "").toUpperCase() : "";
    const full = [...new Set(parts.map((cells) => cells[index] ?? ""))].join(" ").trim();
    const [name, unitInName] = splitUnit(full);
    const shared = type !== "" && names.indexOf(names[index]) !== names.lastIndexOf(names[index]);
    const unit = unbracketed(units[index] ?? "").replace(/^-$/, "") || unitInName;
    const description = descriptions.map((cells) => cells[index] ?? "").join(" ");
    return { name: shared ? `${name}.${type}` : name, unit, type, description };
  });
}

/** For a name that does not come from a header row. */
export function headingOf(text: string): Heading {
  const [name, unit] = splitUnit(printable(text).slice(0, MAX_NAME_CHARS));
  return { name, unit };
}

function isTypesRow(cells: string[], next: string[] | undefined, isUnits: (cells: string[]) => boolean): boolean {
  const codes = cells.map((cell) => cell.toUpperCase());
  const known = codes.filter((code) => ROLES_BY_TYPE.has(code)).length;
  // VA and IA are also names for phase A, so a row of only those codes is a type row only if units follow it.
  const unmistakable = codes.some((code) => code.length > 2 && ROLES_BY_TYPE.has(code)) || codes.includes("VM");
  return (
    known > 0 && 3 * known >= codes.filter(Boolean).length && (unmistakable || (next !== undefined && isUnits(next)))
  );
}

function withoutCommentMark(cells: string[]): string[] {
  return cells[0] === "#" && cells.length > 1 && isTimeName(cells[1])
    ? cells.slice(1)
    : [cells[0].replace(/^[#%] ?(?=\S)/, ""), ...cells.slice(1)];
}

function unbracketed(text: string): string {
  return text.replace(/^[([](.*)[)\]]$/, "$1").trim();
}

/** "P (MW)", "P [MW]", "phi in rad", "P/MW" and "P_MW". A bracket that holds no unit stays in the name. */
function splitUnit(text: string): [string, string] {
  // "Line 1 MW" and "Line 1 Mvar" differ only in their units, which therefore stay in the names.
  const trailing = /[ _]([gmk](?:w|var)|hz)$/i.exec(text);
  if (trailing && !/ in \S+$/.test(text)) return [text, trailing[1]];
  const match = /^(.+?)\s*(?:[([（]([^()[\]（）]+)[)\]）]| in (\S+)|[_/](\w{2,4}))$/.exec(text);
  const unit = (match?.[2] ?? match?.[3] ?? match?.[4] ?? "").trim();
  // VA at the end of a name is more often a phase than volt-amperes.
  return match && isUnit(unit) && !(match[4] && /^va$/i.test(unit)) ? [match[1], unit] : [text, ""];
}
