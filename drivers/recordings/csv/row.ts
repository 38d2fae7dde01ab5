/** One row of a text file. */
export interface Row {
  line: number;
  /** If the row has `numbers`, splitting it into cells costs more than all the rest of reading it. */
  readonly cells: string[];
  /** Every cell's value, if all are plain numbers with a decimal point or none. */
  numbers?: number[];
  /** The file ends within this row, so the row may be truncated. */
  unfinished?: boolean;
}
