/** Reads CSV and other delimited text. */
import { InputError } from "../../samples/input-error";
import type { ByteReader } from "../bytes";
import { looksLikeTime } from "../cells";
import type { Row } from "../rows/row";
import { tableOfRows } from "../rows/rows-table";
import type { ReadOptions, Table } from "../table";
import { decodeText, encodingOf, LEGACY_ENCODING, legacyWarning } from "../text";
import { readRows } from "./rows";
import { SPACES, separatorOf } from "./separator";

export async function openCsv(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings, size } = reader;
  const start = await reader.peek();
  const text = decodeText(start);
  if (text.includes("\0")) {
    throw new InputError(
      `${path}: line ${text.slice(0, text.indexOf("\0")).split("\n").length}: this is not CSV text, nor any other format that can be read`,
    );
  }
  if (encodingOf(start) === LEGACY_ENCODING) warnings.push(legacyWarning(path));
  const separator = separatorOf(text);
  const mender = separator === SPACES ? joinDateAndTime : undefined;
  return tableOfRows(
    { path, warnings, size, notes: [], separator, mender, rows: readRows(reader, separator) },
    options,
  );
}

/** In a space-separated file, a date and its time of day are two cells. This joins them. */
function joinDateAndTime({ cells }: Row): (row: Row) => Row {
  const isSplit = looksLikeTime(cells[0]) && !cells[0].includes(":") && /^\d+:/.test(cells[1] ?? "");
  return (row) => (isSplit ? { ...row, cells: [row.cells.slice(0, 2).join(" "), ...row.cells.slice(2)] } : row);
}
