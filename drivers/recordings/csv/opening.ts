/** The first part of a text file, from which its format is inferred. */
import { InputError } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import type { ByteReader } from "../bytes";
import { looksLikeTime } from "../cells";
import { peek } from "../table";
import { decodeText, encodingOf, LEGACY_ENCODING, legacyWarning } from "../text";
import { firstDataRow, type Heading, readHeadings } from "./header";
import type { Row } from "./row";
import { readRows, SPACES, separatorOf, widthOf } from "./rows";

export interface Opening {
  separator: string;
  headings: Heading[];
  /** The first rows of data; at least one. */
  rows: Row[];
  /** The rows after those, in one block or more. */
  rest: AsyncIterable<Row[]>;
}

/** The format is inferred from this much data: minutes of a file with few columns, or seconds of the widest. */
const HEAD = { rows: 6000, cells: 300_000, minRows: 120 };

export async function readOpening(reader: ByteReader): Promise<Opening> {
  const { path, warnings } = reader;
  const start = await reader.peek();
  const text = decodeText(start);
  if (text.includes("\0")) {
    throw new InputError(
      `${path}: line ${text.slice(0, text.indexOf("\0")).split("\n").length}: this is not CSV text, COMTRADE, a capture or C37.118 frames`,
    );
  }
  if (encodingOf(start) === LEGACY_ENCODING) warnings.push(legacyWarning(path));
  const separator = separatorOf(text);
  const { head, blocks } = await peek(readRows(reader, separator), (rows) => {
    const last = rows.at(-1);
    const width = last ? widthOf(last) : 0;
    if (last && width > MAX_VALUES)
      throw new InputError(`${path}: line ${last.line}: ${width} columns; the limit is ${MAX_VALUES}`);
    return rows.length >= HEAD.rows || (rows.length >= HEAD.minRows && rows.length * width >= HEAD.cells);
  });

  const firstData = firstDataRow(path, head);
  const fix = separator === SPACES ? joinDateAndTime(head[firstData]) : (row: Row) => row;
  const rows = head
    .slice(firstData)
    .map(fix)
    .filter((row, at) => at === 0 || !row.unfinished || row.cells.length >= head[firstData].cells.length);
  const width = rows[0].cells.findLastIndex(Boolean) + 1;
  const rowsAbove = head
    .slice(0, firstData)
    .map((row) => (row.cells[0] !== "#" && row.cells.length === head[firstData].cells.length ? fix(row) : row));
  const lastLine = rows[rows.length - 1].line;
  async function* rest(): AsyncGenerator<Row[]> {
    for await (const block of blocks) yield block.filter((row) => row.line > lastLine).map(fix);
  }
  return { separator, headings: readHeadings(rowsAbove, width), rows, rest: rest() };
}

/** In a space-separated file, a date and its time of day are two cells. This joins them. */
function joinDateAndTime({ cells }: Row): (row: Row) => Row {
  const isSplit = looksLikeTime(cells[0]) && !cells[0].includes(":") && /^\d+:/.test(cells[1] ?? "");
  return (row) => (isSplit ? { ...row, cells: [row.cells.slice(0, 2).join(" "), ...row.cells.slice(2)] } : row);
}
