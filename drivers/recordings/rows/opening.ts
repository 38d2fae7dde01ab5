/** The first part of a table of rows, from which its format is inferred. Notes beside and under it are left out. */
import { InputError } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import { isNumber, looksLikeValue } from "../cells";
import { peek } from "../table";
import { firstDataRow, readHeadings } from "./header";
import { type Heading, type Row, type RowSource, widthOf } from "./row";

export interface Opening {
  headings: Heading[];
  /** The first rows of data; at least one. */
  rows: Row[];
  /** The rows after those, in one block or more. */
  rest: AsyncIterable<Row[]>;
}

/** The format is inferred from this much data: minutes of a file with few columns, or seconds of the widest. */
const HEAD = { rows: 6000, cells: 300_000, minRows: 120 };
const MAX_FOOTER_ROWS = 100;
const STARTS_AS_NUMBER = /^[-+]?\d/;

export function isEnoughToInfer(rowCount: number, width: number): boolean {
  return rowCount >= HEAD.rows || (rowCount >= HEAD.minRows && rowCount * width >= HEAD.cells);
}

export async function readOpening(source: RowSource): Promise<Opening> {
  const { path } = source;
  const isEnough = (rows: Row[]): boolean => {
    const last = rows.at(-1);
    const width = last ? widthOf(last) : 0;
    if (last && width > MAX_VALUES)
      throw new InputError(`${path}: line ${last.line}: ${width} columns; the limit is ${MAX_VALUES}`);
    return isEnoughToInfer(rows.length, width);
  };
  const { head, blocks } = await peek(source.rows, isEnough);
  if (head.length === 0) throw new InputError(`${path}: line 1: the file is empty`);
  if (source.headings) return { headings: source.headings, rows: head, rest: after(head, blocks) };

  const firstData = firstDataRow(path, head);
  const first = head[firstData];
  const mend = source.mender?.(first) ?? ((row: Row): Row => row);
  const above = head.slice(0, firstData);
  const body = await peek(bodyRows(source, blocks, first, above, mend), isEnough);
  const rows = body.head.filter((row, at) => at === 0 || !row.unfinished || widthOf(row) >= widthOf(body.head[0]));
  const width = denseWidth(rows);
  const headings = readHeadings(
    above.map((row) => (row.cells[0] !== "#" && row.cells.length === first.cells.length ? mend(row) : row)),
    width,
  );
  // Past the data, only an unbroken run of names is part of the table. Whatever follows a gap is a note.
  const gap = headings.findIndex(({ name }, index) => index >= width && name === "");
  return { headings: gap < 0 ? headings : headings.slice(0, gap), rows, rest: after(rows, body.blocks) };
}

async function* after(rows: Row[], blocks: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
  const lastLine = rows[rows.length - 1].line;
  for await (const block of blocks) yield block.filter((row) => row.line > lastLine);
}

/** Up to the last column that most rows fill, and any numbers that follow it directly in the first row. */
function denseWidth(rows: Row[]): number {
  const ends = rows.map((row) => row.numbers?.length ?? row.cells.findLastIndex(Boolean) + 1).sort((a, b) => a - b);
  let width = ends[(ends.length - 1) >> 1];
  while (isNumber(rows[0].cells[width] ?? "")) width++;
  return width;
}

/**
 * The rows from `first` on, without comments, a repeated header or a footer. A row that does not look like data is held
 * back. If data follows it, it was no footer, and is passed on to be refused.
 */
async function* bodyRows(
  { notes }: RowSource,
  blocks: AsyncIterable<Row[]>,
  first: Row,
  above: Row[],
  mend: (row: Row) => Row,
): AsyncGenerator<Row[]> {
  const lead = Math.max(0, first.cells.findIndex(looksLikeValue));
  const last = first.cells.findLastIndex(looksLikeValue);
  const isData = ({ cells, unfinished }: Row): boolean =>
    (STARTS_AS_NUMBER.test(cells[lead] ?? "") && Boolean(unfinished || cells[last])) ||
    looksLikeValue(cells[lead] ?? "");
  const headers = new Set(above.map(({ cells }) => cells.join()));
  let held: Row[] = [];
  for await (const block of blocks) {
    const rows: Row[] = [];
    for (const row of block) {
      if (row.line < first.line) continue;
      if (row.numbers || row === first || isData(row) || held.length === MAX_FOOTER_ROWS) {
        if (held.length > 0) rows.push(...held.splice(0));
        rows.push(mend(row));
      } else if (!/^(#|% )/.test(row.cells[0]) && !headers.has(row.cells.join())) held = [...held, row];
    }
    yield rows;
  }
  if (held.length > 0) notes.push(`the rows from line ${held[0].line} on are no data, and are left out as a footer`);
}
