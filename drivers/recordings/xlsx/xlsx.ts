/** Reads one sheet of an Excel workbook. */
import { InputError, printable, shortList } from "../../samples/input-error";
import type { ByteReader } from "../bytes";
import { tableOfRows } from "../rows/rows-table";
import type { ReadOptions, Table } from "../table";
import { Archive } from "./archive";
import { sheetRows } from "./sheet";
import { readWorkbook, type Sheet, WORKBOOK_PART } from "./workbook";

/** A sheet with this share of the chosen one's size may hold data too. */
const RIVAL_SHARE = 0.1;

export async function openWorkbook(reader: ByteReader, options: ReadOptions): Promise<Table> {
  const { path, warnings, size } = reader;
  reader.close();
  if (reader.gzipped) throw new InputError(`${path}: this is a zip archive inside gzip; unpack it first`);
  const archive = await Archive.open(path);
  try {
    if (!archive.entries.has(WORKBOOK_PART))
      throw new InputError(`${path}: ${adviceFor([...archive.entries.values()].map(({ fileName }) => fileName))}`);
    const workbook = await readWorkbook(archive);
    const sheet = chosenSheet(path, workbook.sheets, options.sheet);
    const rivals = workbook.sheets.filter((other) => other !== sheet && other.bytes >= RIVAL_SHARE * sheet.bytes);
    if (options.sheet === undefined && rivals.length > 0)
      warnings.push(`${path}: only the sheet ${namesOf([sheet])} is read; choose ${namesOf(rivals)} with --sheet`);
    const rows = sheetRows(archive, workbook, sheet, size);
    return await tableOfRows({ path, warnings, size, notes: [`the sheet ${namesOf([sheet])}`], rows }, options);
  } catch (error) {
    archive.close();
    throw error;
  }
}

/** The one that is named, or else the largest that is not hidden. */
function chosenSheet(path: string, sheets: Sheet[], wanted: string | undefined): Sheet {
  const [sheet] = sheets
    .filter(({ name }) => wanted === undefined || name.toLowerCase() === wanted.toLowerCase())
    .sort((a, b) => Number(a.isHidden) - Number(b.isHidden) || b.bytes - a.bytes);
  if (sheet) return sheet;
  throw new InputError(
    `${path}: ${sheets.length > 0 ? `no sheet is named "${wanted}"; it has ${namesOf(sheets)}` : "the workbook has no sheet"}`,
  );
}

function namesOf(sheets: Sheet[]): string {
  return shortList(
    sheets.map(({ name }) => `"${printable(name).slice(0, 40)}"`),
    8,
  );
}

function adviceFor(parts: string[]): string {
  if (parts.includes("xl/workbook.bin")) return "this is a binary Excel workbook (.xlsb); save it as .xlsx or CSV";
  if (parts.includes("content.xml")) return "this is an OpenDocument file; save it as .xlsx or CSV";
  const names = shortList(
    parts.map((part) => printable(part).slice(0, 60)),
    4,
  );
  return `this is a zip archive; unpack it, and name the recording inside${names && `; it holds ${names}`}`;
}
