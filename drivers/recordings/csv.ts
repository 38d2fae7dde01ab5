/** CSV and its relatives. */
import { InputError } from "../samples/input-error";
import { MAX_VALUES, type Sample } from "../samples/layout";
import type { ByteReader } from "./bytes";
import { looksLikeTime, parseNumber } from "./cells";
import { cellFault, decimalMarks, inferColumns, type TextColumn } from "./csv-columns";
import { firstDataRow, type Heading, readHeadings } from "./csv-header";
import { type Row, readRows, SPACES, separatorOf, widthOf } from "./csv-rows";
import { findTime } from "./csv-time";
import { retimer, rowsPerStamp, timingOf } from "./sample-rate";
import { peek, type ReadOptions, type Table } from "./table";
import { decodeText, encodingOf, LEGACY_ENCODING, legacyWarning } from "./text";
import { valuePool } from "./value-pool";

/** What is inferred rests on this much of a file: minutes of a narrow one, and seconds of the widest. */
const HEAD = { rows: 6000, cells: 300_000, minRows: 120 };
/** A spreadsheet saves dates to the minute unless it is told otherwise. */
const COARSEST_STAMP_S = 60;
const DEVICE_COLUMN = /id$|^(pmu|device|station|terminal|name|tag|signal|channel)/i;

export async function openCsv(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings, size } = reader;
  const start = await reader.peek();
  const text = decodeText(start);
  if (text.includes("\0")) {
    throw new InputError(
      `${path}: line ${text.slice(0, text.indexOf("\0")).split("\n").length}: this is not CSV text, COMTRADE, a capture or C37.118 frames`,
    );
  }
  if (encodingOf(start) === LEGACY_ENCODING) warnings.push(legacyWarning(path));
  const separator = separatorOf(text);
  const { head, blocks } = await peek(readRows(reader, separator), (rows) => {
    const last = rows.at(-1);
    const width = last ? widthOf(last) : 0;
    if (last && width > MAX_VALUES)
      throw new InputError(`${path}: line ${last.line}: ${width} columns; the limit is ${MAX_VALUES}`);
    return rows.length >= HEAD.rows || (rows.length >= HEAD.minRows && rows.length * width >= HEAD.cells);
  });

  const firstData = firstDataRow(path, head);
  const firstLine = head[firstData].line;
  const mend = separator === SPACES ? joinDateAndTime(head[firstData]) : (row: Row) => row;
  const rows = head
    .slice(firstData)
    .map(mend)
    .filter((row, at) => at === 0 || !row.unfinished || row.cells.length >= head[firstData].cells.length);
  const width = rows[0].cells.findLastIndex(Boolean) + 1;
  const rowsAbove = head
    .slice(0, firstData)
    .map((row) => (row.cells[0] !== "#" && row.cells.length === head[firstData].cells.length ? mend(row) : row));
  const headings = readHeadings(rowsAbove, width);
  const marks = decimalMarks(path, headings, rows, separator);
  const time = findTime(path, headings, rows, marks, options);
  if (!time && !options.rate)
    throw new InputError(`${path}: no column holds the time; name one "time", or give the sample rate with --rate`);
  const { columns, notes } = inferColumns(path, headings, rows, marks, time?.columns ?? [], options);
  if (columns.length === 0) throw new InputError(`${path}: line ${firstLine}: no column holds a measurement`);

  const newValues = valuePool(columns.length);
  let count = 0;
  const toSample = tolerantOfCut(path, warnings, firstLine, (row): Sample => {
    const values = readValues(path, row, columns, headings, newValues());
    const stamp = time ? time.read(row) : count++ / (options.rate ?? 1);
    if (stamp !== null) return { time: stamp, values };
    const at = time?.columns.at(-1) ?? 0;
    throw cellFault(
      path,
      row,
      at,
      headings[at].name,
      "is not a time; write seconds, or a date as 2024-05-31 13:45:00.033",
    );
  });
  const samplesOf = (own: Row[]): Sample[] => own.map(toSample).filter((sample) => sample !== null);
  const stamped = samplesOf(rows);
  const distinct = stamped.filter((sample, at) => at === 0 || !isCopy(sample, stamped[at - 1]));
  // Rows saved twice are no sign of a faster rate, but a flat stretch under coarse stamps is not rows saved twice.
  const isDoubled = distinct.every((sample, at) => at === 0 || sample.time !== distinct[at - 1].time);
  const stamps = (isDoubled ? distinct : stamped).map((sample) => sample.time);
  refuseInterleaved(path, headings, rows, stamped, marks);
  const shown = time ? timingOf(stamps) : null;
  if (shown && options.rate) warnings.push(`${path}: --rate is not used, since the file's times show its rate`);
  const timing = shown ?? (options.rate ? { rateHz: options.rate, coarseS: time ? COARSEST_STAMP_S : null } : null);
  if (!timing)
    throw new InputError(
      `${path}: line ${firstLine}: the time does not advance from this row on; the oldest row must come first, and stamps this coarse need --rate`,
    );
  const { rateHz, coarseS } = timing;
  const retime = coarseS ? retimer(timing, coarseS, stamps) : null;
  const retimed = (own: Sample[]): Sample[] =>
    retime ? own.map((sample) => ({ ...sample, time: retime(sample.time) })) : own;
  const perStamp = coarseS ? rowsPerStamp(stamps) : [];
  if (coarseS && Math.max(...perStamp) - Math.min(...perStamp) > 1) {
    warnings.push(
      `${path}: stamps are rounded to ${coarseS} s and rows are missing within them, so frequencies are unsure; export finer stamps`,
    );
  }
  if (coarseS) notes.push(`stamps are rounded to ${coarseS} s, so rows are spaced evenly within them`);

  const first = retimed(stamped);
  const lastHeadLine = rows[rows.length - 1].line;
  async function* samples(): AsyncGenerator<Sample[]> {
    let ready = first;
    for await (const block of blocks) {
      yield ready.concat(retimed(samplesOf(block.filter((row) => row.line > lastHeadLine).map(mend))));
      ready = [];
    }
  }
  const allNotes = [time?.note ?? `time from --rate ${rateHz}`, ...notes];
  return { columns, rateHz, head: first, blocks: samples(), notes: allNotes, warnings, size };
}

/** Between spaces, a date and its time of day are two cells. They become one again. */
function joinDateAndTime({ cells }: Row): (row: Row) => Row {
  const isSplit = looksLikeTime(cells[0]) && !cells[0].includes(":") && /^\d+:/.test(cells[1] ?? "");
  return (row) => (isSplit ? { ...row, cells: [row.cells.slice(0, 2).join(" "), ...row.cells.slice(2)] } : row);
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
    // Kept apart from the general case, whose null would put every number in a box.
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

function isCopy(a: Sample, b: Sample): boolean {
  return a.time === b.time && a.values.every((value, index) => Object.is(value, b.values[index]));
}

/** Rows of several devices in turn would read as one device that swings between them. */
function refuseInterleaved(path: string, headings: Heading[], rows: Row[], samples: Sample[], marks: unknown[]): void {
  for (const [index, { name }] of headings.entries()) {
    if (!DEVICE_COLUMN.test(name) && marks[index] !== null) continue;
    const turns = samples.flatMap(({ time }, at) =>
      at > 0 && time === samples[at - 1].time && rows[at].cells[index] !== rows[at - 1].cells[index] ? at : [],
    );
    const different = new Set(rows.map(({ cells }) => cells[index])).size;
    if (turns.length > samples.length / 3 && 2 * different <= samples.length) {
      throw cellFault(
        path,
        rows[turns[0]],
        index,
        name,
        "is another device at the same time; give each device a file of its own, or columns of its own",
      );
    }
  }
}
