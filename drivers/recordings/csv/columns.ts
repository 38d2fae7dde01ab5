/** The columns of a text file, from their headings and their first cells. */
import { InputError, printable, shortList } from "../../samples/input-error";
import { DEGREES_PER_RAD, uniqueNames } from "../../samples/layout";
import { type DecimalMark, isMissing, isNumber, markOf } from "../cells";
import {
  degreesPerUnit,
  electricalKind,
  isCounter,
  isMainsFrequency,
  ROLES_BY_TYPE,
  roleOf,
  settleAngleRoles,
  wrapScale,
} from "../measurements/roles";
import { AmbiguousAngles, type Column, isAngle, type ReadOptions } from "../table";
import type { Heading } from "./header";
import type { Row } from "./row";
import { numberAt } from "./rows";

export interface TextColumn extends Column {
  index: number;
  mark: DecimalMark;
  /** The factor that converts a cell's value to the column's unit. */
  scale: number;
  /** The column was empty in the first rows, so it may turn out to hold text. */
  lenient: boolean;
}

export function cellFault(path: string, row: Row, index: number, name: string, problem: string): InputError {
  const shown = printable(row.cells[index] ?? "").slice(0, 40);
  return new InputError(
    `${path}: line ${row.line}, column ${index + 1}${name ? ` (${name})` : ""}: "${shown}" ${problem}`,
  );
}

/** Each column's decimal mark, or null for a column of text. */
export function decimalMarks(
  path: string,
  headings: Heading[],
  rows: Row[],
  separator: string,
): (DecimalMark | null)[] {
  const narrowest = rows.reduce((least, { numbers }) => Math.min(least, numbers?.length ?? least), headings.length);
  const textRows = rows.filter(({ numbers }) => !numbers);
  // A cell of a plain row is a number, and has no decimal comma.
  const unknownAt = (index: number): Row[] => (index < narrowest ? textRows : rows);
  const seen = headings.map((_, index) => ({
    ".": rows.some(({ cells }) => markOf(cells[index] ?? "") === "."),
    ",": textRows.some(({ cells }) => markOf(cells[index] ?? "") === ","),
  }));
  const inFile = ([".", ","] as const).filter((mark) => seen.some((marks) => marks[mark]));
  return headings.map(({ name }, index) => {
    const unknown = unknownAt(index);
    const filled = unknown.map(({ cells }) => cells[index] ?? "").filter((cell) => !isMissing(cell));
    const plainCount = rows.length - unknown.length;
    if (2 * (plainCount + filled.filter(isNumber).length) < plainCount + filled.length) return null;
    const own = ([".", ","] as const).find((mark) => seen[index][mark]);
    if (own) return own;
    const doubtful = rows.find(({ cells }) => markOf(cells[index] ?? "") === "either");
    if (!doubtful) return inFile.length === 1 ? inFile[0] : separator === ";" && inFile.length > 0 ? "," : ".";
    // 1.234 is a decimal if the file's others are. Among decimal commas it may be a thousand, or from another tool.
    const mark = doubtful.cells[index].includes(",") ? "," : ".";
    if (inFile.includes(mark) || (inFile.length === 0 && (mark === "." || separator === ";"))) return mark;
    throw cellFault(
      path,
      doubtful,
      index,
      name,
      "could be a decimal or a thousand; save the file without thousands separators",
    );
  });
}

export function inferColumns(
  path: string,
  headings: Heading[],
  rows: Row[],
  marks: (DecimalMark | null)[],
  timeColumns: number[],
  options: ReadOptions,
): { columns: TextColumn[]; notes: string[] } {
  const notes: string[] = [];
  const note = (what: string, names: string[]): void => {
    if (names.length > 0) notes.push(`${what}: ${shortList(names, 5)}`);
  };
  const names = uniqueNames(headings.map(({ name }, index) => name || `column${index + 1}`));
  const others = [...headings.keys()].filter((index) => !timeColumns.includes(index));
  note(
    "left out as text",
    others.filter((index) => marks[index] === null).map((index) => names[index]),
  );

  const columns = others.flatMap((index): TextColumn[] => {
    const { name, unit, type } = headings[index];
    const mark = marks[index];
    if (mark === null) return [];
    const isEmpty = !rows.some((row) => Number.isFinite(numberAt(row, index, mark)));
    if (name === "" && isEmpty) return [];
    const role = ROLES_BY_TYPE.get(type) ?? roleOf(name, unit);
    const column: TextColumn = { name: names[index], role, unit, index, mark, scale: 1, lenient: isEmpty };
    const isHexadecimal = /^0x/i.test(rows[0].cells[index] ?? "");
    if (role === "signal" && unit === "" && type === "") {
      const values = finiteValues(rows, column);
      const scale = wrapScale(values);
      if (isHexadecimal || isCounter(values)) column.role = "auxiliary";
      else if (scale) Object.assign(column, { role: "angle", unit: scale === 1 ? "deg" : "rad" });
      else if (isMainsFrequency(values)) column.role = "frequency";
    }
    return [column];
  });
  // Related columns such as Va_1 and Va_2 are all angles, even if only one of them happens to wrap.
  const familyOf = ({ name }: Column): string => name.replace(/\d+/g, "");
  const wrapping = new Map(
    columns
      .filter((column) => column.role === "angle" && familyOf(column).length > 1)
      .map((column) => [familyOf(column), column.unit]),
  );
  for (const column of columns.filter(({ role, unit }) => role === "signal" && unit === "")) {
    if (wrapping.has(familyOf(column)) && familyOf(column) !== "column")
      Object.assign(column, { role: "angle", unit: wrapping.get(familyOf(column)) });
  }
  const byValues = (role: Column["role"]): string[] =>
    columns
      .filter(
        (column) =>
          column.role === role &&
          roleOf(headings[column.index].name, "") === "signal" &&
          !headings[column.index].unit &&
          !headings[column.index].type,
      )
      .map(({ name }) => name);
  note("taken for counters or status words", byValues("auxiliary"));
  note("taken for angles, since they wrap", byValues("angle"));
  note("taken for frequencies, by their values", byValues("frequency"));

  settleAngleRoles(columns);
  const bare = columns.filter((column) => isAngle(column) && column.unit === "");
  const bareScale = bare.length > 0 ? scaleOfBareAngles(path, bare, rows, options) : 1;
  note(
    `read as ${bareScale === 1 ? "degrees" : "radians"}`,
    bare.map(({ name }) => name),
  );
  for (const column of columns) settleUnit(path, column, bareScale, rows);
  return { columns, notes };
}

function finiteValues(rows: Row[], { index, mark }: TextColumn): number[] {
  return rows.map((row) => numberAt(row, index, mark) ?? Number.NaN).filter(Number.isFinite);
}

/** All angles in a file have the same unit, so any angle column may reveal it. */
function scaleOfBareAngles(path: string, bare: TextColumn[], rows: Row[], { angles }: ReadOptions): number {
  if (angles) return angles === "deg" ? 1 : DEGREES_PER_RAD;
  const series = bare.map((column) => finiteValues(rows, column));
  const wrapping = series.map(wrapScale).find((scale) => scale !== null);
  if (wrapping) return wrapping;
  if (
    series.some((values) => values.some((value) => Math.abs(value) > 2.01 * Math.PI)) ||
    series.flat().every((value) => value === 0)
  )
    return 1;
  const problem = "could be in degrees or radians; add --angles deg or --angles rad";
  throw new AmbiguousAngles(cellFault(path, rows[0], bare[0].index, bare[0].name, problem).message);
}

function settleUnit(path: string, column: TextColumn, bareScale: number, rows: Row[]): void {
  const { role, unit, index, name } = column;
  const unknown = (known: string): InputError =>
    new InputError(
      `${path}: column ${index + 1} (${name}): "${unit}" is not a known unit of a ${role.replace("-", " ")}; use ${known}`,
    );
  if (isAngle(column)) {
    const scale = unit === "" ? bareScale : degreesPerUnit(unit);
    if (scale === null) throw unknown("deg or rad");
    Object.assign(column, { scale, unit: "deg" });
  } else if (role.endsWith("magnitude")) {
    if (unit !== "" && !/^p\.?u/i.test(unit) && !role.startsWith(electricalKind(unit) ?? "none"))
      throw unknown("V, kV, A, kA or pu");
  } else if (role === "frequency") {
    const values = finiteValues(rows, column);
    // A deviation, or a frequency in per unit, must not be checked against the frequency range of a live grid.
    const isAbsolute =
      values.length === 0 || values.some((value) => value > 40) || values.every((value) => value === 0);
    if (isAbsolute && /^(hz)?$/i.test(unit)) column.unit = "Hz";
    else column.role = "signal";
  }
}
