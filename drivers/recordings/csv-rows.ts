/** A delimited text file as rows of cells, whatever its encoding and separator. */
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { InputError, unreadableFile } from "../samples/input-error";
import type { Recording } from "./recording";
import { decodeText } from "./text";

export interface Row {
  line: number;
  cells: string[];
}

export interface RowFile {
  /** Without the empty ones. */
  rows: AsyncGenerator<Row>;
  separator: string;
  size: Recording["size"];
  /** Known once the rows have been read. */
  endsInMidLine(): boolean;
}

const MAX_LINE_CHARS = 1 << 20;
const CHUNK_BYTES = 256 << 10;
const SNIFFED_LINES = 40;

export async function openRows(path: string): Promise<RowFile> {
  try {
    const size = { totalBytes: (await stat(path)).size, readBytes: 0 };
    const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
    const text = decodeText(file);
    const head: string = (await text.next()).value ?? "";
    if (head.includes("\0")) throw new InputError(`${path}: line 1: this is a binary file, not CSV text`);
    const separator = separatorOf(head);
    let tail = head;

    async function* chunks(): AsyncGenerator<string> {
      yield head;
      for await (const chunk of text) {
        // The parser's own limit counts only the text in cells, so a line of bare separators would pass it.
        tail = /[\r\n]/.test(chunk) ? chunk : tail + chunk;
        if (tail.length > MAX_LINE_CHARS) throw new InputError(`${path}: a line is over ${MAX_LINE_CHARS} characters`);
        size.readBytes = file.bytesRead;
        yield chunk;
      }
    }
    return { rows: parseRows(path, chunks(), separator), separator, size, endsInMidLine: () => !/[\r\n]$/.test(tail) };
  } catch (error) {
    throw error instanceof InputError ? error : unreadableFile(path, error);
  }
}

/** A tab or semicolon on most lines wins over commas, which are then decimal commas. */
function separatorOf(head: string): string {
  const lines = head.split(/[\r\n]+/, SNIFFED_LINES).filter((line) => line.trim());
  const onMostLines = (separator: string): boolean =>
    2 * lines.filter((line) => line.includes(separator)).length > lines.length;
  return ["\t", ";", "|"].find(onMostLines) ?? ",";
}

async function* parseRows(path: string, chunks: AsyncIterable<string>, separator: string): AsyncGenerator<Row> {
  const parser = parse({
    delimiter: separator,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_LINE_CHARS,
  });
  // A failure anywhere in the pipeline destroys the parser, and so surfaces in the loop below.
  pipeline(Readable.from(chunks), parser, () => {});
  let line = 0;
  try {
    for await (const record of parser as AsyncIterable<string[]>) {
      line++;
      const cells = record.map((cell) => cell.trim());
      if (cells.some(Boolean)) yield { line, cells };
      for (const cell of record) if (cell.includes("\n")) line += cell.split("\n").length - 1;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!(error instanceof CsvError)) throw unreadableFile(path, error);
    const cause = error.code === "CSV_QUOTE_NOT_CLOSED" ? "a quote is never closed" : error.message;
    throw new InputError(`${path}: line ${Math.max(line, parser.info.records) + 1}: ${cause}`);
  }
}
