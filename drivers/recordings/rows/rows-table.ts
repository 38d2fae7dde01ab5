/** Makes a table from rows of cells: it finds their time, their order and what each column holds. */
import { InputError, shortList } from "../../samples/input-error";
import { type Sample, uniqueNames } from "../../samples/layout";
import { type DecimalMark, isMissing } from "../cells";
import { partByName, roleOf } from "../measurements/roles";
import { peek, type ReadOptions, type Table } from "../table";
import { CellReader } from "./cell-reader";
import { inferColumns } from "./columns";
import { longLayoutOf, widened } from "./long-table";
import { decimalMarks } from "./marks";
import { isEnoughToInfer, type Opening, readOpening } from "./opening";
import { isOutOfOrder, sorted } from "./order";
import { cellFault, type Row, type RowSource } from "./row";
import { samplesOf } from "./samples";
import { Sentinels } from "./sentinels";
import { asStamped, spacingOf } from "./spacing";
import { countedTime, findTime } from "./time";

const DEVICE_COLUMN = /id$|^(pmu|device|station|terminal|name|tag|signal|channel)/i;

export async function tableOfRows(source: RowSource, options: ReadOptions): Promise<Table> {
  const { path, warnings, notes, size } = source;
  const { rate } = options;
  const opening = await readOpening(source);
  const { headings, rows } = opening;
  const marks = source.headings ? headings.map((): DecimalMark => ".") : decimalMarks(path, opening, source.separator);
  const time = findTime(source, opening, marks, options) ?? (rate ? countedTime(rate) : null);
  if (!time)
    throw new InputError(`${path}: no column holds the time; name one "time", or give the sample rate with --rate`);
  const long = source.headings ? null : longLayoutOf(opening, marks, time);
  if (long) return tableOfRows(await widened(source, opening, long, time), options);
  if (!notes.some((note) => /^(time|dates) from/.test(note))) notes.unshift(time.note);

  const { readers, textColumns } = readersOf(source, opening, marks, time.columns);
  if (readers.length === 0) throw new InputError(`${path}: line ${rows[0].line}: no column holds a measurement`);
  let stamped = await peek(samplesOf(source, opening, readers, time), (head) => head.length > 0);
  refuseInterleaved(path, opening, stamped.head, marks);
  if (isOutOfOrder(stamped.head.map((sample) => sample.time))) {
    notes.push("the rows are not oldest first, so they are sorted by time");
    const isEnough = (head: Sample[]): boolean => isEnoughToInfer(head.length, readers.length);
    stamped = await peek(sorted(path, stamped.blocks, readers.length), isEnough);
  }
  const spacing = rate && time.columns.length === 0 ? asStamped(rate) : spacingOf(source, stamped.head, rate);
  if (!spacing)
    throw new InputError(
      `${path}: line ${rows[0].line}: the time does not advance from this row on; stamps this coarse need --rate`,
    );

  // A STAT word of 0x8000 reads as -32768.
  const measured = [...readers.keys()].filter((at) => roleOf(readers[at].name, "") !== "status");
  const sentinels = new Sentinels(stamped.head, measured);
  sentinels.remove(stamped.head);
  const head = spacing.retimed(stamped.head);
  const { columns, scales } = inferColumns(source, opening, readers, head, options);
  const scaled = [...scales.keys()].filter((position) => scales[position] !== 1);
  const rescale = (samples: Sample[]): Sample[] => {
    for (const position of scaled) for (const { values } of samples) values[position] *= scales[position];
    return samples;
  };
  rescale(head);

  const { rateHz, retimed } = spacing;
  async function* blocks(): AsyncGenerator<Sample[]> {
    for await (const block of stamped.blocks) {
      if (block === stamped.head) yield head;
      else {
        sentinels.remove(block);
        yield rescale(retimed(block));
      }
    }
    const names = readers.map(({ name }) => name);
    warnings.push(...sentinels.warnings(path, names));
  }
  notes.push(...spacing.notes);
  return { columns, rateHz, head, blocks: blocks(), notes, warnings, size, leftOut: { rows: 0, columns: textColumns } };
}

/** `textColumns` are those that hold text, although their headings promise a measurement. */
function readersOf(
  { path, notes }: RowSource,
  { headings, rows }: Opening,
  marks: (DecimalMark | null)[],
  timeColumns: number[],
): { readers: CellReader[]; textColumns: string[] } {
  const names = uniqueNames(headings.map(({ name }, index) => name || `column${index + 1}`));
  const others = [...headings.keys()].filter((index) => !timeColumns.includes(index));
  const texts = others.filter((index) => marks[index] === null);
  const namesAt = (indices: number[]): string[] => indices.map((index) => names[index]);
  if (texts.length > 0) notes.push(`left out as text: ${shortList(namesAt(texts), 5)}`);
  const readers = others.flatMap((index) => {
    const { name, unit } = headings[index];
    const isBlank = (row: Row): boolean =>
      row.numbers ? !Number.isFinite(row.numbers[index]) : isMissing(row.cells[index] ?? "");
    const [mark, isEmpty] = [marks[index], rows.every(isBlank)];
    return mark === null || (name === "" && isEmpty)
      ? []
      : new CellReader(path, index, names[index], mark, unit, isEmpty);
  });
  const isPromised = (index: number): boolean =>
    headings[index].unit !== "" ||
    partByName(names[index]) !== null ||
    !["signal", "auxiliary", "status"].includes(roleOf(names[index], ""));
  return { readers, textColumns: namesAt(texts.filter(isPromised)) };
}

/** Interleaved rows from several devices would look like one device that oscillates between their values. */
function refuseInterleaved(path: string, { headings, rows }: Opening, samples: Sample[], marks: unknown[]): void {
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
