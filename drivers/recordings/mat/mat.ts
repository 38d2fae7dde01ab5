/** Reads the time series in a MATLAB level 5 file as the columns of a table. */
import { InputError, printable, shortList } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import type { ByteReader } from "../bytes";
import { headingOf } from "../rows/header";
import { type Heading, NumberRow, type Row } from "../rows/row";
import { tableOfRows } from "../rows/rows-table";
import { BLOCK_ROWS, type ReadOptions, type Table } from "../table";
import { MAX_MAT_BYTES, type Matrix, tooLarge, VariableReader, type Variables } from "./variables";

interface Series {
  heading: Heading;
  valueAt(row: number): number;
}

const RATE_NAME = /(^|\.)(fs|rate|sampl(e|ing)_?(rate|freq(uency)?))$/i;
const STEP_NAME = /(^|\.)(dt|ts|sampl(e|ing)_?(time|period))$/i;
const TIME_NAME = /(^|\.)(t|tout|time|timestamps?)$/i;
/** A shorter array is a set of parameters, and no recording that was left out. */
const MIN_SERIES_LENGTH = 50;

export async function openMat(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings, size } = reader;
  if (size.totalBytes > MAX_MAT_BYTES) throw tooLarge(path);
  const file = await reader.take(MAX_MAT_BYTES + 1).finally(() => reader.close());
  if (file.length > MAX_MAT_BYTES) throw tooLarge(path);
  const variables = new VariableReader(path, file);
  const { matrices, skipped } = variables;
  const length = commonLength(matrices);
  const namesOf = (names: string[]): string => shortList(names.map(printable), 5);
  const objects = `${namesOf(skipped)} cannot be read; save tables and time series as plain arrays`;
  if (length < 2)
    throw new InputError(
      `${path}: it holds no vector or matrix of numbers${skipped.length > 0 ? `, and ${objects}` : ""}`,
    );
  if (skipped.length > 0) warnings.push(`${path}: ${objects}`);

  const fits = ({ rowCount, columnCount }: Matrix): boolean => rowCount === length || columnCount === length;
  const width = matrices
    .filter(fits)
    .reduce((total, { rowCount, columnCount }) => total + (rowCount * columnCount) / length, 0);
  if (width > MAX_VALUES) throw new InputError(`${path}: it holds ${width} series; the limit is ${MAX_VALUES}`);
  const series = matrices.filter(fits).flatMap((matrix) => seriesOf(matrix, length, variables));
  const others = matrices.filter(
    (matrix) => !fits(matrix) && matrix.rowCount * matrix.columnCount >= MIN_SERIES_LENGTH,
  );
  const otherNames = others.map(({ name }) => printable(name));
  if (others.length > 0)
    warnings.push(`${path}: only the arrays of ${length} samples are read, which leaves out ${namesOf(otherNames)}`);

  async function* rows(): AsyncGenerator<Row[]> {
    for (let first = 0; first < length; first += BLOCK_ROWS) {
      size.readBytes = (size.totalBytes * first) / length;
      yield Array.from(
        { length: Math.min(BLOCK_ROWS, length - first) },
        (_, at) =>
          new NumberRow(
            first + at + 1,
            series.map(({ valueAt }) => valueAt(first + at)),
          ),
      );
    }
  }
  const headings = series.map(({ heading }) => heading);
  const rate = options.rate ?? (headings.some(({ type }) => type === "T") ? undefined : statedRateHz(matrices));
  const notes = [`MATLAB arrays of ${length} samples`];
  const table = await tableOfRows({ path, warnings, size, notes, headings, rows: rows() }, { ...options, rate });
  table.leftOut?.columns.push(...otherNames);
  return table;
}

/** The length, along the longer side, that the most values share. */
function commonLength(matrices: Matrix[]): number {
  const counts = new Map<number, number>();
  for (const { rowCount, columnCount } of matrices.filter((matrix) => matrix.rowCount > 1)) {
    const length = Math.max(rowCount, columnCount);
    counts.set(length, (counts.get(length) ?? 0) + rowCount * columnCount);
  }
  return [...counts].sort(([, a], [, b]) => b - a)[0]?.[0] ?? 0;
}

function seriesOf(matrix: Matrix, length: number, { texts, matrices }: Variables): Series[] {
  const { name, rowCount, columnCount, real, imaginary } = matrix;
  const count = (rowCount * columnCount) / length;
  const [seriesStride, rowStride] = rowCount === length ? [length, 1] : [1, count];
  // Simulink puts a label beside each signal's values. People save one list of names beside one matrix.
  const label = texts.get(name.replace(/\.values$/, ".label"))?.[0] || name;
  const lists =
    count > 1 && matrices.every((other) => other === matrix || Math.min(other.rowCount, other.columnCount) !== count)
      ? [...texts].filter(([, list]) => list.length === count)
      : [];
  const units = lists.find(([own]) => /unit/i.test(own))?.[1];
  const names = lists.find(([, list]) => list !== units)?.[1];
  return Array.from({ length: count }, (_, at): Series[] => {
    const heading = headingOf(names?.[at] || (count > 1 ? `${label}${at + 1}` : label));
    heading.unit = printable(units?.[at] ?? "").slice(0, 20) || heading.unit;
    if (TIME_NAME.test(heading.name)) heading.type = "T";
    const part = (suffix: string, read: Matrix["real"]): Series => ({
      heading: { ...heading, name: heading.name + suffix },
      valueAt: (row) => read(at * seriesStride + row * rowStride),
    });
    return imaginary ? [part(".re", real), part(".im", imaginary)] : [part("", real)];
  }).flat();
}

function statedRateHz(matrices: Matrix[]): number | undefined {
  const scalar = (pattern: RegExp): number =>
    matrices.find(({ name, rowCount }) => rowCount === 1 && pattern.test(name))?.real(0) ?? Number.NaN;
  return [scalar(RATE_NAME), 1 / scalar(STEP_NAME)].find((rateHz) => rateHz > 0 && Number.isFinite(rateHz));
}
