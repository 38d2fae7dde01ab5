/** Delimited text as rows of cells, whatever its encoding and separator. */
import { finished } from "node:stream/promises";
import { CsvError, parse } from "csv-parse";
import { InputError } from "../samples/input-error";
import type { ByteReader } from "./bytes";
import { looksLikeValue } from "./cells";
import { encodingOf } from "./text";

export interface Row {
  line: number;
  cells: string[];
  /** The file ends within it, so it may be cut short. */
  unfinished?: boolean;
}

const MAX_LINE_CHARS = 1 << 20;
const SNIFFED_LINES = 60;
export const SPACES = " ";
/** In the order that settles a tie: a file that has tabs or semicolons may have decimal commas too. */
const SEPARATORS = ["\t", ";", "|", ",", SPACES];
const SPACED_CELL = /"[^"]*"|'[^']*'|\S+/g;

/** The separator that cuts the lines into the most values and the least else. */
export function separatorOf(head: string): string {
  const lines = head.split(/[\r\n]+/, SNIFFED_LINES).filter((line) => line.trim());
  const score = (separator: string): number => {
    let total = 0;
    for (const line of lines.slice(lines.length >> 1)) {
      const text = line.slice(0, 2000);
      const cells =
        separator === SPACES
          ? splitAtSpaces(text)
          : (text.match(new RegExp(`(?:"[^"]*"|[^"${separator}])+`, "g")) ?? []);
      for (const cell of cells) total += looksLikeValue(cell.replaceAll('"', "").trim()) ? 3 : -1;
    }
    return total;
  };
  const present = SEPARATORS.filter(
    (separator) => 2 * lines.filter((line) => line.trim().includes(separator)).length > lines.length,
  );
  const scores = present.map(score);
  return present[scores.indexOf(Math.max(...scores))] ?? ",";
}

function splitAtSpaces(text: string): string[] {
  return (text.match(SPACED_CELL) ?? []).map((cell) => cell.replace(/^(["'])(.*)\1$/, "$2"));
}

/** Rows in blocks, without the empty ones. `firstLine` numbers the reader's next line. */
export async function* readRows(reader: ByteReader, separator: string, firstLine = 1): AsyncGenerator<Row[]> {
  const { path } = reader;
  const decoder = new TextDecoder(encodingOf(await reader.peek()));
  let rows: Row[] = [];
  let line = firstLine;
  const parser = parse({
    // Runs of spaces are one separator, which the library cannot do, so it gives such lines whole.
    ...(separator === SPACES ? { delimiter: "\0", quote: false } : { delimiter: separator, relax_quotes: true }),
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    max_record_size: MAX_LINE_CHARS,
  });
  parser.on("data", (record: string[]) => {
    const cells = (separator === SPACES ? splitAtSpaces(record.join(" ")) : record).map((cell) => cell.trim());
    if (cells.some(Boolean)) rows.push({ line, cells });
    line++;
    for (const cell of record) if (cell.includes("\n")) line += cell.split("\n").length - 1;
  });
  const outcome = finished(parser).then(
    () => null,
    (error: unknown) => error,
  );
  const check = (error: unknown): void => {
    if (!error) return;
    const unclosed = error instanceof CsvError && ["CSV_QUOTE_NOT_CLOSED", "CSV_MAX_RECORD_SIZE"].includes(error.code);
    throw new InputError(`${path}: line ${line}: ${unclosed ? "a quote is never closed" : (error as Error).message}`);
  };

  let lineChars = 0;
  for await (const bytes of reader.rest()) {
    // A final Ctrl-Z is how old DOS programs end a file.
    const text = decoder.decode(bytes, { stream: true }).replaceAll("\x1a", "");
    const lastBreak = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r"));
    lineChars = lastBreak < 0 ? lineChars + text.length : text.length - 1 - lastBreak;
    // The parser's own limit counts only the text in cells, so a line of bare separators would pass it.
    if (lineChars > MAX_LINE_CHARS / 2)
      throw new InputError(`${path}: line ${line}: it is over ${MAX_LINE_CHARS / 2} characters long`);
    check(await new Promise((resolve) => parser.write(text, resolve)));
    if (rows.length > 1) yield rows.splice(0, rows.length - 1);
  }
  parser.end();
  const error = await outcome;
  const cutInQuotes = error instanceof CsvError && lineChars > 0 && Number(error.lines) + firstLine - 1 <= line;
  if (cutInQuotes) rows.push({ line, cells: ['"'] });
  else check(error);
  if (lineChars > 0 && rows.length > 0) rows = [...rows.slice(0, -1), { ...rows[rows.length - 1], unfinished: true }];
  yield rows;
}
