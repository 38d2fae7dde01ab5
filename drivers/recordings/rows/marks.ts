/** Tells the columns of numbers from those of text. */
import { type DecimalMark, isMarker, isMissing, isNumber, markOf, splitCellUnit } from "../cells";
import type { Opening } from "./opening";
import { cellFault, type Row } from "./row";

const MIN_NUMBERS_AMONG_WORDS = 10;

const numberIn = (cells: string[], index: number): string => splitCellUnit(cells[index] ?? "")[0];

/** Each column's decimal mark, or null for a column of text. */
export function decimalMarks(
  path: string,
  { headings, rows }: Opening,
  separator: string | undefined,
): (DecimalMark | null)[] {
  const narrowest = rows.reduce((least, { numbers }) => Math.min(least, numbers?.length ?? least), headings.length);
  const textRows = rows.filter(({ numbers }) => !numbers);
  // A cell of a plain row is a number, and has no decimal comma.
  const unknownAt = (index: number): Row[] => (index < narrowest ? textRows : rows);
  const seen = headings.map((_, index) => ({
    ".": rows.some(({ cells }) => markOf(numberIn(cells, index)) === "."),
    ",": textRows.some(({ cells }) => markOf(numberIn(cells, index)) === ","),
  }));
  const inFile = ([".", ","] as const).filter((mark) => seen.some((marks) => marks[mark]));
  return headings.map(({ name }, index) => {
    const unknown = unknownAt(index);
    const filled = unknown
      .map(({ cells }) => numberIn(cells, index))
      .filter((cell) => !isMissing(cell) && !isMarker(cell));
    const plainCount = rows.length - unknown.length;
    // A channel may have been marked as bad for most of the time, but then with only a few different words.
    const words = filled.filter((cell) => !isNumber(cell));
    const numberCount = plainCount + filled.length - words.length;
    const isMarked =
      numberCount >= MIN_NUMBERS_AMONG_WORDS && new Set(filled).size > MIN_NUMBERS_AMONG_WORDS * new Set(words).size;
    if (numberCount < words.length && !isMarked) return null;
    const own = ([".", ","] as const).find((mark) => seen[index][mark]);
    if (own) return own;
    const doubtful = rows.find(({ cells }) => markOf(numberIn(cells, index)) === "either");
    if (!doubtful) return inFile.length === 1 ? inFile[0] : separator === ";" && inFile.length > 0 ? "," : ".";
    // 1.234 is a decimal if the file's others are. Among decimal commas it may be a thousand, or from another tool.
    const mark = doubtful.cells[index].includes(",") ? "," : ".";
    if (inFile.includes(mark) || (inFile.length === 0 && (mark === "." || separator === ";"))) return mark;
    throw cellFault(
      path,
      doubtful,
      index,
      name,
      "could be a decimal or a thousand; save the file without thousands separators",
    );
  });
}
