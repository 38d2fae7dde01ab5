import { InputError, printable } from "../samples/input-error";
import { layoutOf, layoutProblem, MAX_VALUES, type Sample } from "../samples/layout";
import { parseDateTime, parseNumber } from "./cells";
import { type Column, readHeader } from "./csv-header";
import { groupColumns } from "./csv-measurements";
import { openRows, type Row, type RowFile } from "./csv-rows";
import type { ReadOptions, Recording } from "./recording";
import { rateOf } from "./sample-rate";

const MAX_HEADER_ROWS = 50;
/** Enough rows to measure the rate from stamps rounded to milliseconds. */
const BLOCK_ROWS = 1000;

export async function openCsv(path: string, options: ReadOptions = {}): Promise<Recording> {
  const file = await openRows(path);
  const { rowsAbove, firstData } = await readTop(path, file);
  if (firstData.cells.length > MAX_VALUES) {
    throw new InputError(
      `${path}: line ${firstData.line}: ${firstData.cells.length} columns; the limit is ${MAX_VALUES}`,
    );
  }
  const columns = readHeader(path, rowsAbove, firstData);
  const groups = groupColumns(path, columns);
  if (groups.length === 0) throw new InputError(`${path}: no column holds a measurement`);

  const used = groups.flatMap((group) => group.columns);
  // Between commas, a quoted "1,234" could as well be a thousand as one, so it is refused.
  const readRow = rowReader(path, columns, used, file.separator !== ",", options);
  const warnings: string[] = [];
  const blocks = readBlocks(path, file, firstData, readRow, warnings);
  const firstBlock: Sample[] = (await blocks.next()).value ?? [];

  const timed = columns.some((column) => column.role === "time");
  if (timed && options.rateHz) warnings.push(`${path}: --rate is not used, since the file has a time column`);
  const rateHz = timed ? rateOf(firstBlock.map((sample) => sample.time)) : options.rateHz;
  if (!rateHz) throw new InputError(`${path}: line ${firstData.line}: the time never advances from this row on`);
  const layout = layoutOf(
    rateHz,
    groups.map((group) => group.measurement),
  );
  const problem = layoutProblem(layout);
  if (problem) throw new InputError(`${path}: ${problem}${timed ? ". Times are read as seconds" : ""}`);

  async function* allBlocks(): AsyncGenerator<Sample[]> {
    yield firstBlock;
    yield* blocks;
  }
  return { layout, blocks: allBlocks(), warnings, size: file.size };
}

async function readTop(path: string, file: RowFile): Promise<{ rowsAbove: Row[]; firstData: Row }> {
  const rowsAbove: Row[] = [];
  for (let next = await file.rows.next(); !next.done; next = await file.rows.next()) {
    const row = next.value;
    if (isData(row)) return { rowsAbove, firstData: row };
    if (rowsAbove.push(row) > MAX_HEADER_ROWS) break;
  }
  if (rowsAbove.length === 0) throw new InputError(`${path}: line 1: the file is empty`);
  const last = rowsAbove[rowsAbove.length - 1].line;
  throw new InputError(`${path}: line ${last}: no row of numbers so far; separate cells by commas, semicolons or tabs`);
}

/** A header may number its channels, but it begins with a word. */
function isData({ cells }: Row): boolean {
  const filled = cells.filter(Boolean);
  const isValue = (cell: string): boolean => parseNumber(cell, true) !== null || /^\d+[-/.:]\d+[-/.:]\d/.test(cell);
  return isValue(filled[0]) && 2 * filled.filter(isValue).length >= filled.length;
}

function rowReader(
  path: string,
  columns: Column[],
  used: Column[],
  decimalComma: boolean,
  { rateHz }: ReadOptions,
): (row: Row) => Sample {
  const timeColumn = columns.find((column) => column.role === "time");
  if (!timeColumn && !rateHz) {
    throw new InputError(`${path}: no column is named "time" or "t"; name one, or give the sample rate with --rate`);
  }
  const lastNeeded = columns.findLastIndex((column) => column.name || column.role !== "ignored");
  let rowCount = 0;

  const fault = (row: Row, { index, name }: Column, expected: string): InputError => {
    const shown = printable(row.cells[index]).slice(0, 40);
    return new InputError(`${path}: line ${row.line}, column ${index + 1} (${name}): "${shown}" is not ${expected}`);
  };
  const timeOf = (row: Row, column: Column): number => {
    const cell = row.cells[column.index];
    const time = parseDateTime(cell) ?? (parseNumber(cell, decimalComma) ?? Number.NaN) * column.scale;
    if (!Number.isFinite(time)) throw fault(row, column, "a time; write seconds, or a date as 2024-05-31 13:45:00.033");
    return time;
  };

  return (row) => {
    const { cells } = row;
    if (cells.length <= lastNeeded || cells.slice(columns.length).some(Boolean)) {
      throw new InputError(`${path}: line ${row.line}: ${cells.length} cells, but the header has ${lastNeeded + 1}`);
    }
    const time = timeColumn ? timeOf(row, timeColumn) : rowCount++ / (rateHz ?? 1);
    const values = new Float64Array(used.length);
    for (const [position, column] of used.entries()) {
      const value = parseNumber(cells[column.index], decimalComma);
      if (value === null) throw fault(row, column, "a number");
      values[position] = value * column.scale;
    }
    return { time, values };
  };
}

async function* readBlocks(
  path: string,
  file: RowFile,
  firstData: Row,
  readRow: (row: Row) => Sample,
  warnings: string[],
): AsyncGenerator<Sample[]> {
  let block: Sample[] = [];
  // One row is held back, because only the last may be cut short.
  let held = firstData;
  for await (const row of file.rows) {
    if (block.push(readRow(held)) === BLOCK_ROWS) {
      yield block;
      block = [];
    }
    held = row;
  }
  try {
    block.push(readRow(held));
  } catch (error) {
    if (!file.endsInMidLine() || held === firstData) throw error;
    warnings.push(`${path}: line ${held.line}: the file ends in the middle of this row, which is left out`);
  }
  yield block;
}
