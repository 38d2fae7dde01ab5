/** Turns rows into samples, with the file's own timestamps and units. */
import { InputError } from "../../samples/input-error";
import type { Sample } from "../../samples/layout";
import { isNumber } from "../cells";
import { valuePool } from "../value-pool";
import type { CellReader } from "./cell-reader";
import type { Opening } from "./opening";
import { cellFault, type Heading, type Row, type RowSource, tolerantOfCut, widthOf } from "./row";
import type { TimeReader } from "./time";

export async function* samplesOf(
  source: RowSource,
  { headings, rows, rest }: Opening,
  readers: CellReader[],
  time: TimeReader,
): AsyncGenerator<Sample[]> {
  const { path, warnings } = source;
  const newValues = valuePool(readers.length);
  const neededWidth = source.separator ? 1 + (readers.findLast(({ mayBeText }) => !mayBeText)?.index ?? 0) : 0;
  const toSample = tolerantOfCut(path, warnings, rows[0].line, (row): Sample => {
    checkWidth(path, row, neededWidth, headings.length);
    const values = readValues(row, readers, newValues());
    return { time: stampOf(path, row, time, headings), values };
  });
  const converted = (own: Row[]): Sample[] => own.map(toSample).filter((sample) => sample !== null);
  yield converted(rows);
  for await (const block of rest) {
    const samples = converted(block);
    if (samples.length > 0) yield samples;
  }
  warnings.push(...readers.flatMap((reader) => reader.finish()));
}

export function stampOf(path: string, row: Row, time: TimeReader, headings: Heading[]): number {
  const stamp = time.read(row);
  if (stamp !== null) return stamp;
  const at = time.columns.at(-1) ?? 0;
  const problem = "is not a time; write seconds, or a date as 2024-05-31 13:45:00.033 with any zone as -05:00";
  throw cellFault(path, row, at, headings[at].name, problem);
}

/** A note may stand beside the table. A number directly beside it means that the row's cells have shifted. */
export function checkWidth(path: string, row: Row, neededWidth: number, headerWidth: number): void {
  const width = widthOf(row);
  if (width < neededWidth || (width > headerWidth && isNumber(row.cells[headerWidth])))
    throw new InputError(`${path}: line ${row.line}: ${width} cells, but the header has ${headerWidth}`);
}

function readValues(row: Row, readers: CellReader[], values: Float64Array): Float64Array {
  const { numbers } = row;
  for (let position = 0; position < readers.length; position++) {
    const reader = readers[position];
    // The two cases are kept apart, so that V8 need not allocate each plain number on the heap.
    if (numbers && reader.mark === "." && reader.index < numbers.length) values[position] = numbers[reader.index];
    else values[position] = reader.read(row);
  }
  return values;
}
