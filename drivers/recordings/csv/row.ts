/** One row of a text file. */
export interface Row {
  line: number;
  /** Where there are `numbers`, asking for these costs more than all the rest of reading the row. */
  readonly cells: string[];
  /** Every cell's value, if all are plain numbers with a decimal point or none. */
  numbers?: number[];
  /** The file ends within it, so it may be cut short. */
  unfinished?: boolean;
}
