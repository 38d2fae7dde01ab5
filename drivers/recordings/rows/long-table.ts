/** A table with one row for each time and tag, as historians export it, turned into one column for each tag. */
import { InputError, printable } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import { type DecimalMark, isMarker } from "../cells";
import { CellReader } from "./cell-reader";
import { headingOf } from "./header";
import { joinedRows, type TagSeries } from "./joined-tags";
import type { Opening } from "./opening";
import { MAX_HELD_NUMBERS, tooLargeToSort } from "./order";
import { type Row, type RowSource, tolerantOfCut } from "./row";
import { checkWidth, stampOf } from "./samples";
import type { TimeReader } from "./time";

export interface LongLayout {
  tags: number[];
  value: number;
  mark: DecimalMark;
  unit: number | undefined;
  quality: number | undefined;
}

const TAG =
  /^_?((tag|point|signal|channel|measurement|variable|metric|item|series|field|sensor|parameter|attribute|path)[ _]?(name|id|key|tag)?|name|key)$/i;
const VALUE = /^_?(values?|val|reading|wert|(tag|point|measured|numeric)[ _]?value)$/i;
const UNIT = /^((eng(ineering)?[ _]?)?units?|uom|einheit)$/i;
const QUALITY = /quality|status|state|flag|comment|remark|note|annotation/i;

/** Null for a table with a column for each quantity. */
export function longLayoutOf(
  { headings, rows }: Opening,
  marks: (DecimalMark | null)[],
  time: TimeReader,
): LongLayout | null {
  const named = (pattern: RegExp, among: number[]): number[] => among.filter((at) => pattern.test(headings[at].name));
  const cellsAt = (index: number): string[] => rows.map(({ cells }) => cells[index] ?? "");
  const others = [...headings.keys()].filter((at) => !time.columns.includes(at));
  if (time.columns.length === 0 || others.length < 2) return null;
  const [[unit], [quality], [namedValue]] = [UNIT, QUALITY, VALUE].map((pattern) => named(pattern, others));
  const plain = others.filter((at) => at !== unit && at !== namedValue && !QUALITY.test(headings[at].name));
  const isTag = (at: number): boolean =>
    marks[at] === null || TAG.test(headings[at].name) || (namedValue !== undefined && /id$/i.test(headings[at].name));
  const numbers = plain.filter((at) => !isTag(at));
  const value = namedValue ?? (numbers.length === 1 ? numbers[0] : undefined);
  if (value === undefined) return null;

  // A tag fills every row, and comes back many times.
  const tags = plain.filter(isTag).filter((at) => {
    const cells = cellsAt(at);
    return cells.every(Boolean) && 2 * new Set(cells).size <= Math.max(cells.length, 2);
  });
  const isDeclared =
    namedValue !== undefined || named(TAG, tags).length > 0 || headings.every(({ name }) => name === "");
  // Otherwise the text may be a remark. It is a tag if rows with different text share their times.
  const sharesTimes = (): boolean => {
    const stamps = new Set(rows.map(({ cells }) => time.columns.map((at) => cells[at]).join()));
    const keys = new Set(rows.map(({ cells }) => [...time.columns, ...tags].map((at) => cells[at]).join()));
    return keys.size > 1.3 * stamps.size;
  };
  return tags.length > 0 && (isDeclared || sharesTimes())
    ? { tags, value, mark: marks[value] ?? ".", unit, quality }
    : null;
}

/** Reads the whole table, since a tag's rows may be anywhere in it. The result has its time in its first column. */
export async function widened(
  source: RowSource,
  { headings, rows, rest }: Opening,
  { tags, value, mark, unit, quality }: LongLayout,
  time: TimeReader,
): Promise<RowSource> {
  const { path, warnings } = source;
  const byTag = new Map<string, TagSeries & { parts: string[]; reader: CellReader }>();
  const neededWidth = source.separator ? 1 + Math.max(value, ...tags) : 0;
  let count = 0;
  const take = tolerantOfCut(path, warnings, rows[0].line, (row: Row): void => {
    checkWidth(path, row, neededWidth, headings.length);
    const { cells } = row;
    const parts = tags.map((at) => cells[at] ?? "");
    const key = parts.join("\n");
    const stamp = stampOf(path, row, time, headings);
    let series = byTag.get(key);
    if (!series) {
      if (byTag.size + 1 >= MAX_VALUES)
        throw new InputError(`${path}: line ${row.line}: there are over ${MAX_VALUES - 1} tags`);
      const { name, unit: unitInName } = headingOf(parts.join("."));
      const ownUnit = printable(cells[unit ?? -1] ?? "").slice(0, 20) || unitInName || headings[value].unit;
      series = { parts, times: [], values: [], reader: new CellReader(path, value, name, mark, ownUnit) };
      byTag.set(key, series);
    }
    const isBad = quality !== undefined && isMarker(cells[quality] ?? "");
    series.times.push(stamp);
    series.values.push(isBad ? Number.NaN : series.reader.read(row));
    if (2 * ++count > MAX_HELD_NUMBERS) throw tooLargeToSort(path);
  });
  for (const row of rows) take(row);
  for await (const block of rest) for (const row of block) take(row);

  const all = [...byTag.values()];
  warnings.push(...all.flatMap(({ reader }) => reader.finish()));
  // Text that is the same in every row, such as the name of a database, is no part of a name.
  const telling = [...tags.keys()].filter((at) => all.some(({ parts }) => parts[at] !== all[0].parts[at]));
  const nameOf = (parts: string[]): string =>
    (telling.length > 0 ? telling : [tags.length - 1]).map((at) => parts[at]).join(".");
  source.notes.push(time.note, `one row for each time and tag, with the values in column ${value + 1}`);
  return {
    ...source,
    separator: undefined,
    headings: [
      { name: "time", unit: "s", type: "T" },
      ...all.map(({ parts, reader }) => ({ ...headingOf(nameOf(parts)), unit: reader.unit })),
    ],
    rows: joinedRows(all),
  };
}
