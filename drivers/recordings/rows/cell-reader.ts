/** Reads one column's cells, which may carry a unit or a historian's marker in place of a number. */
import { printable } from "../../samples/input-error";
import { type DecimalMark, isMarker, parseNumber, splitCellUnit } from "../cells";
import { baseUnitOf } from "../measurements/units";
import { cellFault, type Row } from "./row";

/** An unknown word that fills this many cells is a marker too. In fewer, it may be a slip that the user should see. */
const MIN_MARKER_CELLS = 3;
const MAX_DIFFERENT_WORDS = 50;

export class CellReader {
  private readonly words = new Map<string, { count: number; first: Row }>();

  /** Without a `unit`, the first cell that has one decides it. */
  constructor(
    private readonly path: string,
    readonly index: number,
    readonly name: string,
    readonly mark: DecimalMark,
    public unit: string,
    /** The column was empty in the first rows, so it may turn out to hold text. */
    readonly mayBeText = false,
  ) {}

  read(row: Row): number {
    const cell = row.cells[this.index] ?? "";
    const value = parseNumber(cell, this.mark) ?? this.withUnit(cell);
    if (value !== null) return value;
    const word = this.words.get(cell) ?? { count: 0, first: row };
    const hasRoom = word.count > 0 || this.words.size < MAX_DIFFERENT_WORDS;
    if (hasRoom && (isMarker(cell) || /^[^\d+.-]/.test(cell))) this.words.set(cell, { ...word, count: word.count + 1 });
    else if (!this.mayBeText) throw this.fault(row);
    return Number.NaN;
  }

  /** Called after the last row. Returns a sentence about the markers, if there were any. */
  finish(): string[] {
    const words = [...this.words].sort(([, a], [, b]) => b.count - a.count);
    const slip = words.find(([word, { count }]) => count < MIN_MARKER_CELLS && !isMarker(word));
    if (slip && !this.mayBeText) throw this.fault(slip[1].first);
    if (words.length === 0) return [];
    const count = words.reduce((total, [, word]) => total + word.count, 0);
    const [commonest] = words[0];
    const shown = `"${printable(commonest).slice(0, 40)}"${words.length > 1 ? " or other text" : ""}`;
    return [
      `${this.path}: ${this.name} has ${shown} in place of a number in ${count} of its cells, which count as missing`,
    ];
  }

  private withUnit(cell: string): number | null {
    const [number, unit] = splitCellUnit(cell);
    const value = unit ? parseNumber(number, this.mark) : null;
    if (value === null) return null;
    // A dashboard changes the prefix with the size of the value.
    const own = baseUnitOf(unit);
    this.unit ||= own.unit;
    const wanted = baseUnitOf(this.unit);
    return own.unit === wanted.unit ? (value * own.factor) / wanted.factor : null;
  }

  private fault(row: Row): Error {
    const problem = this.unit && splitCellUnit(row.cells[this.index])[1] ? `is not in ${this.unit}` : "is not a number";
    return cellFault(this.path, row, this.index, this.name, problem);
  }
}
