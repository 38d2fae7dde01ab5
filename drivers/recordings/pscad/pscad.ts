/** PSCAD's output: NAME.inf lists the channels, and NAME_01.out, NAME_02.out and so on hold ten of them each. */
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError, printable } from "../../samples/input-error";
import { MAX_VALUES } from "../../samples/layout";
import { ByteReader } from "../bytes";
import { parseNumber } from "../cells";
import { readRows } from "../csv/rows";
import { SPACES } from "../csv/separator";
import { headingOf } from "../rows/header";
import { cellFault, type Heading, NumberRow, type Row, tolerantOfCut } from "../rows/row";
import { tableOfRows } from "../rows/rows-table";
import type { ReadOptions, Table } from "../table";
import { decodeText } from "../text";

const MAX_LIST_BYTES = 4 << 20;
const CHANNELS_PER_FILE = 10;
const RUN_FILE = /^(.+?)(?:\.inf|(?:_(\d{2,3}))?\.out)(?:\.gz)?$/i;

/** The files of the run that this one belongs to. Null if it has no list of channels. */
export function runOf(path: string): { list: string; outputs: Map<number, string> } | null {
  const stem = RUN_FILE.exec(basename(path))?.[1].toLowerCase();
  if (!stem) return null;
  const own = readdirSync(dirname(path)).filter((name) => RUN_FILE.exec(name)?.[1].toLowerCase() === stem);
  const list = own.find((name) => /\.inf(\.gz)?$/i.test(name));
  const numbered = own
    .filter((name) => name !== list)
    .map((name): [number, string] => [Number(RUN_FILE.exec(name)?.[2] ?? 1), join(dirname(path), name)]);
  return list ? { list: join(dirname(path), list), outputs: new Map(numbered) } : null;
}

export async function openPscad(named: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings } = named;
  named.close();
  const { list = path, outputs = new Map<number, string>() } = runOf(path) ?? {};
  const channels = await channelsOf(list);
  const groups = Array.from({ length: Math.ceil(channels.length / CHANNELS_PER_FILE) }, (_, at) => ({
    file: outputs.get(at + 1),
    headings: channels.slice(at * CHANNELS_PER_FILE, (at + 1) * CHANNELS_PER_FILE),
  }));
  const present = groups.flatMap(({ file, headings }) => (file ? { file, headings } : []));
  if (present.length === 0)
    throw new InputError(`${list}: its data file, ${basename(list).replace(/\.inf.*/i, "_01.out")}, is not beside it`);
  const absent = groups.flatMap(({ file, headings }) => (file ? [] : headings.map(({ name }) => name)));
  if (absent.length > 0) warnings.push(`${list}: the data files of ${absent.length} of its channels are not beside it`);

  const readers: ByteReader[] = [];
  try {
    for (const { file } of present) readers.push(await ByteReader.open(file));
    const headings = [{ name: "time", unit: "s", type: "T" }, ...present.flatMap((group) => group.headings)];
    const rows = sideBySide(
      readers,
      present.map((group) => group.headings.length),
      warnings,
    );
    const notes = [`PSCAD output, with the names in ${printable(basename(list))}`];
    const table = await tableOfRows({ path, warnings, size: readers[0].size, notes, headings, rows }, options);
    table.leftOut?.columns.push(...absent);
    return table;
  } catch (error) {
    for (const reader of readers) reader.close();
    throw error;
  }
}

/** A line is PGB(1) Output Desc="Pline" Group="Main" Max=2.0 Min=-2.0 Units="MW". */
async function channelsOf(path: string): Promise<Heading[]> {
  const reader = await ByteReader.open(path);
  const text = decodeText(await reader.take(MAX_LIST_BYTES).finally(() => reader.close()));
  const lines = text.split(/[\r\n]+/).filter((line) => /^\s{0,9}PGB\(/i.test(line));
  if (lines.length === 0 || lines.length >= MAX_VALUES)
    throw new InputError(
      `${path}: it lists ${lines.length} PSCAD channels, on lines that begin with PGB; there must be 1 to ${MAX_VALUES - 1}`,
    );
  const fieldOf = (line: string, key: string): string =>
    printable(new RegExp(`${key}="([^"]{0,120})"`, "i").exec(line)?.[1] ?? "");
  const names = lines.map((line) => fieldOf(line, "Desc"));
  return lines.map((line, at) => {
    const isShared = names.indexOf(names[at]) !== names.lastIndexOf(names[at]);
    const { name, unit } = headingOf(isShared ? `${fieldOf(line, "Group")}.${names[at]}` : names[at]);
    return { name, unit: fieldOf(line, "Units") || unit };
  });
}

/** Each file repeats the time in its first column. */
async function* sideBySide(readers: ByteReader[], widths: number[], warnings: string[]): AsyncGenerator<Row[]> {
  const files = readers.map((reader, at) => ({
    path: reader.path,
    blocks: numberRows(reader, widths[at], warnings),
    waiting: [] as number[][],
  }));
  try {
    for (let line = 0; ; ) {
      for (const file of files) {
        while (file.waiting.length === 0) {
          const next = await file.blocks.next();
          if (next.done) break;
          file.waiting = next.value;
        }
      }
      const count = Math.min(...files.map(({ waiting }) => waiting.length));
      if (count === 0) break;
      const parts = files.map(({ waiting }) => waiting.splice(0, count));
      yield parts[0].map(([time], at) => {
        const stray = parts.findIndex((part) => part[at][0] !== time);
        if (stray > 0)
          throw new InputError(
            `${files[stray].path}: its times differ from those of ${basename(files[0].path)}, so they are not of one run`,
          );
        return new NumberRow(++line, [time, ...parts.flatMap((part) => part[at].slice(1))]);
      });
    }
    const [shortest, longer] = [false, true].map((hasMore) =>
      files.find(({ waiting }) => waiting.length > 0 === hasMore),
    );
    if (longer)
      warnings.push(`${shortest?.path}: it ends before the run's other files, whose further rows are left out`);
  } finally {
    for (const reader of readers) reader.close();
  }
}

async function* numberRows(reader: ByteReader, width: number, warnings: string[]): AsyncGenerator<number[][]> {
  const { path } = reader;
  const read = tolerantOfCut(path, warnings, 0, (row): number[] | null => {
    const numbers = row.cells.map((cell) => parseNumber(cell, "."));
    // The first line holds the run's description.
    if (row.line === 1 && (numbers.includes(null) || numbers.length !== width + 1)) return null;
    if (numbers.length !== width + 1)
      throw new InputError(
        `${path}: line ${row.line}: ${numbers.length} cells, but the .inf file gives it the time and ${width} channels`,
      );
    return numbers.map((value, at) => {
      if (value === null) throw cellFault(path, row, at, "", "is not a number");
      return value;
    });
  });
  for await (const rows of readRows(reader, SPACES)) yield rows.map(read).filter((numbers) => numbers !== null);
}
