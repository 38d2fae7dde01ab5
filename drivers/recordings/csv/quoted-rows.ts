/** Reads rows with quoted line breaks, nested quotes or stray quotes, using csv-parse at a tenth of the usual speed. */
import { finished } from "node:stream/promises";
import { CsvError, parse } from "csv-parse";
import { InputError } from "../../samples/input-error";

export const MAX_RECORD_CHARS = 1 << 20;

export interface QuotedRows {
  write(text: string): Promise<void>;
  /** `endsInLine` means that the last line has no line break, so an unclosed quote there was truncated. */
  end(endsInLine: boolean): Promise<void>;
}

/** `lines.line` is the number of the next line, and is updated as rows are read. */
export function quotedRows(
  path: string,
  separator: string,
  lines: { line: number; add(cells: string[]): void },
): QuotedRows {
  const firstLine = lines.line;
  const parser = parse({
    delimiter: separator,
    relax_quotes: true,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    max_record_size: MAX_RECORD_CHARS,
  });
  parser.on("data", (record: string[]) => {
    lines.add(record);
    for (const cell of record) if (cell.includes("\n")) lines.line += cell.split("\n").length - 1;
  });
  const outcome = finished(parser).then(
    () => null,
    (error: unknown) => error,
  );
  const check = (error: unknown): void => {
    if (!error) return;
    const unclosed = error instanceof CsvError && ["CSV_QUOTE_NOT_CLOSED", "CSV_MAX_RECORD_SIZE"].includes(error.code);
    const problem = unclosed ? "a quote is never closed" : (error as Error).message;
    throw new InputError(`${path}: line ${lines.line}: ${problem}`);
  };
  return {
    write: async (text) => check(await new Promise((resolve) => parser.write(text, resolve))),
    async end(endsInLine) {
      parser.end();
      const error = await outcome;
      if (error instanceof CsvError && endsInLine && Number(error.lines) + firstLine - 1 <= lines.line)
        lines.add(['"']);
      else check(error);
    },
  };
}
