/** Delimited text as rows of cells, whatever its encoding and separator. */

import { InputError } from "../../samples/input-error";
import type { ByteReader } from "../bytes";
import type { Row } from "../rows/row";
import { encodingOf, streamDecoder } from "../text";
import { plainRow, type Scanned, scanned } from "./plain-row";
import { MAX_RECORD_CHARS, type QuotedRows, quotedRows } from "./quoted-rows";
import { SPACES, splitAtSpaces } from "./separator";

const MAX_LINE_CHARS = MAX_RECORD_CHARS / 2;

/** Returns null unless each cell is either fully quoted or has no quotes. */
function splitAround(text: string, separator: string): string[] | null {
  if (!text.includes('"')) return text.split(separator);
  const cells: string[] = [];
  const cell = new RegExp(`(?:"([^"]*)"|([^"${separator}]*))(?:[${separator}]|($))`, "y");
  for (let match = cell.exec(text); match; match = cell.exec(text)) {
    cells.push(match[1] ?? match[2]);
    if (match[3] !== undefined) return cells;
  }
  return null;
}

/** Collects rows from text that has one row on each line. */
class Lines {
  readonly rows: Row[] = [];
  /** The text that has not yet been made into rows. */
  rest = "";

  constructor(
    private readonly separator: string,
    public line: number,
  ) {}

  /** Returns false if it stops at a line whose quoting needs the full CSV parser. */
  read(more: string, isLast: boolean): boolean {
    const text = this.rest + more;
    const scan = scanned(text);
    const nextOf = (character: string, from: number): number => {
      const at = text.indexOf(character, from);
      return at < 0 ? text.length : at;
    };
    let start = 0;
    let isSimple = true;
    for (let feedAt = -1, returnAt = -1; start < text.length; ) {
      if (feedAt < start) feedAt = nextOf("\n", start);
      if (returnAt < start) returnAt = nextOf("\r", start);
      const end = Math.min(feedAt, returnAt);
      // A carriage return at the very end may be the first half of a CRLF.
      if (!isLast && feedAt === text.length && end >= text.length - 1) break;
      isSimple = this.addLine(scan, start, end);
      if (!isSimple) break;
      start = feedAt === end + 1 ? end + 2 : end + 1;
    }
    this.rest = text.slice(start);
    return isSimple;
  }

  add(untrimmed: string[]): void {
    const cells = untrimmed.map((cell) => cell.trim());
    if (cells.some(Boolean)) this.rows.push({ line: this.line, cells });
    this.line++;
  }

  private addLine(scan: Scanned, start: number, end: number): boolean {
    const { separator } = this;
    const row = separator === SPACES ? null : plainRow(this.line, scan, start, end, separator);
    if (row) {
      this.rows.push(row);
      this.line++;
      return true;
    }
    const own = scan.text.slice(start, end);
    const cells = separator === SPACES ? splitAtSpaces(own.replaceAll("\0", " ")) : splitAround(own, separator);
    if (cells) this.add(cells);
    return cells !== null;
  }
}

/** Yields the non-empty rows in blocks. `firstLine` is the number of the reader's next line. */
export async function* readRows(reader: ByteReader, separator: string, firstLine = 1): AsyncGenerator<Row[]> {
  const { path } = reader;
  const decode = streamDecoder(encodingOf(await reader.peek()));
  const lines = new Lines(separator, firstLine);
  const { rows } = lines;
  /** Once the full CSV parser is needed, it reads the rest of the file. */
  let quoted: QuotedRows | undefined;
  const read = async (text: string, isLast: boolean): Promise<void> => {
    if (quoted) return text ? quoted.write(text) : undefined;
    if (lines.read(text, isLast)) return;
    quoted = quotedRows(path, separator, lines);
    await quoted.write(lines.rest);
  };

  let lineChars = 0;
  for await (const bytes of reader.rest()) {
    // A final Ctrl-Z is how old DOS programs end a file.
    const text = decode(bytes).replaceAll("\x1a", "");
    let lastBreak = text.length - 1;
    while (lastBreak >= 0 && text[lastBreak] !== "\n" && text[lastBreak] !== "\r") lastBreak--;
    lineChars = lastBreak < 0 ? lineChars + text.length : text.length - 1 - lastBreak;
    if (lineChars > MAX_LINE_CHARS)
      throw new InputError(`${path}: line ${lines.line}: it is over ${MAX_LINE_CHARS} characters long`);
    await read(text, false);
    if (rows.length > 1) yield rows.splice(0, rows.length - 1);
  }
  await read("", true);
  await quoted?.end(lineChars > 0);
  if (lineChars > 0 && rows.length > 0) rows[rows.length - 1].unfinished = true;
  yield rows;
}
