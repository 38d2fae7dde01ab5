/** A worksheet as rows of cells. */
import { InputError } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import type { Row } from "../rows/row";
import type { Progress } from "../table";
import type { Archive, XmlVisitor } from "./archive";
import type { Sheet, Workbook } from "./workbook";

/** A full sheet of a million rows and ten columns is about 400 MB. */
const MAX_SHEET_MB = 512;
const MAX_ROWS = 2 ** 20;
const MAX_CELL_CHARS = 1000;
/** A double holds a date to about a microsecond, so it is rounded to ten. */
const TICKS_PER_S = 100_000;
const LAST_DAY = 2_958_465;

/** Closes the archive at the end. */
export async function* sheetRows(
  archive: Archive,
  workbook: Workbook,
  sheet: Sheet,
  progress: Progress,
): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  try {
    for await (const _ of archive.scan(sheet.part, MAX_SHEET_MB, rowCollector(archive.path, workbook, rows), progress))
      if (rows.length > 0) yield rows.splice(0);
  } finally {
    archive.close();
  }
}

function rowCollector(path: string, workbook: Workbook, rows: Row[]): XmlVisitor {
  let [line, column, isInValue] = [0, -1, false];
  let cells: string[] = [];
  let cell = { type: "", style: 0, text: "" };
  return {
    open(name, { r, t = "n", s }) {
      if (name === "row") [line, column, cells] = [Math.max(line + 1, Number(r) || 0), -1, []];
      else if (name === "c") {
        column = Math.max(column + 1, columnOf(r ?? ""));
        cell = { type: t, style: Number(s ?? 0), text: "" };
      }
      if (line > MAX_ROWS)
        throw new InputError(`${path}: its sheet has over ${MAX_ROWS} rows, which no workbook may have`);
      isInValue = name === "v" || name === "t";
    },
    text(text) {
      if (isInValue && cell.text.length < MAX_CELL_CHARS) cell.text += text.slice(0, MAX_CELL_CHARS);
    },
    close(name) {
      isInValue = false;
      if (name === "row" && cells.length > 0) rows.push({ line, cells: cells.splice(0) });
      const text = name === "c" ? textOf(cell, workbook) : "";
      if (text === "") return;
      if (column >= MAX_VALUES)
        throw new InputError(`${path}: line ${line}: ${column + 1} columns; the limit is ${MAX_VALUES}`);
      while (cells.length < column) cells.push("");
      cells.push(text);
    },
  };
}

/** Counts from 0, so that of "AB12" is 27. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < 4 && reference.charCodeAt(at) >= 65; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

function textOf({ type, style, text }: { type: string; style: number; text: string }, workbook: Workbook): string {
  if (type === "s") return (workbook.strings[Number(text)] ?? "").slice(0, MAX_CELL_CHARS).trim();
  const days = type === "n" && text !== "" && workbook.dateStyles[style] ? Number(text) : Number.NaN;
  if (!(days >= 0 && days <= LAST_DAY)) return text.trim();
  const ticks = Math.round(days * 86_400 * TICKS_PER_S);
  const date = new Date(1000 * (Math.floor(ticks / TICKS_PER_S) + 86_400 * workbook.originDay)).toISOString();
  // A time of day has no date of its own, and so counts from day 0.
  return `${date.slice(days < 2 ? 11 : 0, 19)}.${String(ticks % TICKS_PER_S).padStart(5, "0")}`;
}
