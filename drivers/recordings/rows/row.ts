/** Rows of cells, as text files, workbooks and matrices all give them. */
import { InputError, printable } from "../../samples/input-error";
import { type DecimalMark, parseNumber } from "../cells";
import type { Table } from "../table";

export interface Row {
  line: number;
  /** If the row has `numbers`, splitting it into cells costs more than all the rest of reading it. */
  readonly cells: string[];
  /** Every cell's value, if all are plain numbers with a decimal point or none. */
  numbers?: number[];
  /** The file ends within this row, so the row may be truncated. */
  unfinished?: boolean;
}

export interface Heading {
  name: string;
  unit: string;
  /** A JSIS or ISO New England type code, in capitals. */
  type?: string;
  /** What the header's other rows say of the column. */
  description?: string;
}

export interface RowSource extends Pick<Table, "notes" | "warnings" | "size"> {
  path: string;
  /** The rows that are not empty, with rising line numbers. */
  rows: AsyncIterable<Row[]>;
  /** Given if the format has its names apart from its rows, which are then all data. */
  headings?: Heading[];
  /** Of a text file. In any other source, a row ends at its last filled cell. */
  separator?: string;
  /** Takes the first row of data, and returns a change that every row needs. */
  mender?(first: Row): (row: Row) => Row;
}

/** NaN marks a missing value. */
export class NumberRow implements Row {
  private texts: string[] | null = null;

  constructor(
    readonly line: number,
    readonly numbers: number[],
  ) {}

  get cells(): string[] {
    this.texts ??= this.numbers.map((value) => (Number.isFinite(value) ? `${value}` : ""));
    return this.texts;
  }
}

/** Reads the cell as `parseNumber` does. A cell beyond the end of the row is a missing value. */
export function numberAt(row: Row, index: number, mark: DecimalMark): number | null {
  if (row.numbers && mark === "." && index < row.numbers.length) return row.numbers[index];
  return parseNumber(row.cells[index] ?? "", mark);
}

export function widthOf(row: Row): number {
  return (row.numbers ?? row.cells).length;
}

export function cellFault(path: string, row: Row, index: number, name: string, problem: string): InputError {
  const shown = printable(row.cells[index] ?? "").slice(0, 40);
  return new InputError(
    `${path}: line ${row.line}, column ${index + 1}${name ? ` (${name})` : ""}: "${shown}" ${problem}`,
  );
}

/** Only a file's last row may be cut short. */
export function tolerantOfCut<Item>(
  path: string,
  warnings: string[],
  firstLine: number,
  read: (row: Row) => Item,
): (row: Row) => Item | null {
  return (row) => {
    try {
      return read(row);
    } catch (error) {
      if (!row.unfinished || row.line === firstLine) throw error;
      const warning = `${path}: line ${row.line}: the file ends in the middle of this row, which is left out`;
      if (!warnings.includes(warning)) warnings.push(warning);
      return null;
    }
  };
}
