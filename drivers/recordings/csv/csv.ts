/** Reads CSV and other delimited text. */
import { InputError } from "../../samples/input-error";
import type { Sample } from "../../samples/layout";
import type { ByteReader } from "../bytes";
import type { ReadOptions, Table } from "../table";
import { cellFault, decimalMarks, inferColumns } from "./columns";
import type { Heading } from "./header";
import { readOpening } from "./opening";
import type { Row } from "./row";
import { sampleReader } from "./samples";
import { asStamped, spacingOf } from "./spacing";
import { countedTime, findTime } from "./time";

const DEVICE_COLUMN = /id$|^(pmu|device|station|terminal|name|tag|signal|channel)/i;

export async function openCsv(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings, size } = reader;
  const { rate } = options;
  const opening = await readOpening(reader);
  const { headings, rows } = opening;
  const marks = decimalMarks(path, headings, rows, opening.separator);
  const time = findTime(path, headings, rows, marks, options) ?? (rate ? countedTime(rate) : null);
  if (!time)
    throw new InputError(`${path}: no column holds the time; name one "time", or give the sample rate with --rate`);
  const { columns, notes } = inferColumns(path, headings, rows, marks, time.columns, options);
  if (columns.length === 0) throw new InputError(`${path}: line ${rows[0].line}: no column holds a measurement`);

  const samplesOf = sampleReader(reader, opening, columns, time);
  const stamped = samplesOf(rows);
  refuseInterleaved(path, headings, rows, stamped, marks);
  const spacing = rate && time.columns.length === 0 ? asStamped(rate) : spacingOf(reader, stamped, rate);
  if (!spacing)
    throw new InputError(
      `${path}: line ${rows[0].line}: the time does not advance from this row on; the oldest row must come first, and stamps this coarse need --rate`,
    );

  const { rateHz, retimed } = spacing;
  const head = retimed(stamped);
  async function* blocks(): AsyncGenerator<Sample[]> {
    let ready = head;
    for await (const block of opening.rest) {
      yield ready.concat(retimed(samplesOf(block)));
      ready = [];
    }
  }
  return { columns, rateHz, head, blocks: blocks(), notes: [time.note, ...notes, ...spacing.notes], warnings, size };
}

/** Interleaved rows from several devices would look like one device that oscillates between their values. */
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
