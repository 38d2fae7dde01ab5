/** Turns a text file's rows into samples. */
import { InputError } from "../../samples/input-error";
import type { Sample } from "../../samples/layout";
import type { ByteReader } from "../bytes";
import { parseNumber } from "../cells";
import { valuePool } from "../value-pool";
import { cellFault, type TextColumn } from "./columns";
import type { Heading } from "./header";
import type { Opening } from "./opening";
import type { Row } from "./row";
import { tolerantOfCut, widthOf } from "./rows";
import type { TimeReader } from "./time";

/** Pass each row once, in order. The samples keep the file's own timestamps. */
export function sampleReader(
  { path, warnings }: ByteReader,
  { headings, rows }: Opening,
  columns: TextColumn[],
  time: TimeReader,
): (rows: Row[]) => Sample[] {
  const newValues = valuePool(columns.length);
  const toSample = tolerantOfCut(path, warnings, rows[0].line, (row): Sample => {
    const values = readValues(path, row, columns, headings, newValues());
    const stamp = time.read(row);
    if (stamp !== null) return { time: stamp, values };
    const at = time.columns.at(-1) ?? 0;
    throw cellFault(
      path,
      row,
      at,
      headings[at].name,
      "is not a time; write seconds, or a date as 2024-05-31 13:45:00.033",
    );
  });
  return (own) => own.map(toSample).filter((sample) => sample !== null);
}

function readValues(
  path: string,
  row: Row,
  columns: TextColumn[],
  headings: Heading[],
  values: Float64Array,
): Float64Array {
  const width = widthOf(row);
  if (width < headings.length || (width > headings.length && row.cells.findLastIndex(Boolean) >= headings.length))
    throw new InputError(`${path}: line ${row.line}: ${width} cells, but the header has ${headings.length}`);
  for (let position = 0; position < columns.length; position++) {
    const { index, name, mark, scale, lenient } = columns[position];
    // This is separate from the general case, whose null result would make V8 allocate every number on the heap.
    if (row.numbers && mark === ".") {
      values[position] = row.numbers[index] * scale;
      continue;
    }
    const value = parseNumber(row.cells[index], mark);
    if (value === null && !lenient) throw cellFault(path, row, index, name, "is not a number");
    values[position] = (value ?? Number.NaN) * scale;
  }
  return values;
}
