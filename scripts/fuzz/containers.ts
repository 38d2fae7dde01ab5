/** Writes tables as workbooks and as MATLAB files, which the product only reads. */
import { deflateSync } from "node:zlib";
import { zipSync } from "fflate";

/** A `days` cell is a date, counted as a spreadsheet does. An empty text is an empty cell. */
export type Cell = string | number | { days: number };

const xmlText = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
const columnName = (at: number): string =>
  (at < 26 ? "" : columnName(Math.floor(at / 26) - 1)) + String.fromCharCode(65 + (at % 26));

/** The parts of a workbook, with its texts shared as Excel shares them. */
export function workbookParts(sheets: Record<string, Cell[][]>): Record<string, Buffer> {
  const strings = new Map<string, number>();
  const cellXml = (cell: Cell, reference: string): string => {
    if (typeof cell === "number") return `<c r="${reference}"><v>${cell}</v></c>`;
    if (typeof cell === "object") return `<c r="${reference}" s="1"><v>${cell.days}</v></c>`;
    if (!strings.has(cell)) strings.set(cell, strings.size);
    return cell === "" ? "" : `<c r="${reference}" t="s"><v>${strings.get(cell)}</v></c>`;
  };
  const rowXml = (cells: Cell[], row: number): string =>
    `<row r="${row + 1}">${cells.map((cell, at) => cellXml(cell, `${columnName(at)}${row + 1}`)).join("")}</row>`;
  const names = Object.keys(sheets);
  const each = (xmlOf: (name: string, number: number) => string): string =>
    names.map((name, at) => xmlOf(name, at + 1)).join("");
  const parts = {
    ...Object.fromEntries(
      names.map((name, at) => [
        `xl/worksheets/sheet${at + 1}.xml`,
        `<worksheet><sheetData>${sheets[name].map(rowXml).join("")}</sheetData></worksheet>`,
      ]),
    ),
    "xl/workbook.xml": `<workbook xmlns:r="r"><sheets>${each((name, number) => `<sheet name="${xmlText(name)}" r:id="rId${number}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, number) => `<Relationship Id="rId${number}" Target="worksheets/sheet${number}.xml"/>`)}</Relationships>`,
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss.000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    "xl/sharedStrings.xml": `<sst>${[...strings.keys()].map((text) => `<si><t>${xmlText(text)}</t></si>`).join("")}</sst>`,
  };
  return Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)]));
}

export function zipped(parts: Record<string, Buffer>): Buffer {
  return Buffer.from(zipSync(parts, { level: 1 }));
}

/** A vector of numbers, a text, a cell array or a structure. */
export type MatValue = Float64Array | string | MatValue[] | { [field: string]: MatValue };

function matElement(type: number, bytes: Buffer): Buffer {
  return Buffer.concat(
    [Buffer.from(Uint32Array.of(type, bytes.length).buffer), bytes],
    8 + 8 * Math.ceil(bytes.length / 8),
  );
}

function matArray(name: string, value: MatValue): Buffer {
  const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
  const array = (kind: number, sizes: number[], ...parts: Buffer[]): Buffer =>
    matElement(
      14,
      Buffer.concat([
        matElement(6, words(kind, 0)),
        matElement(5, words(...sizes)),
        matElement(1, Buffer.from(name)),
        ...parts,
      ]),
    );
  if (value instanceof Float64Array) return array(6, [value.length, 1], matElement(9, Buffer.from(value.buffer)));
  if (typeof value === "string") return array(4, [1, value.length], matElement(4, Buffer.from(value, "utf16le")));
  if (Array.isArray(value)) return array(1, [1, value.length], ...value.map((cell) => matArray("", cell)));
  const fields = Buffer.from(
    Object.keys(value)
      .map((field) => field.padEnd(64, "\0"))
      .join(""),
  );
  return array(
    2,
    [1, 1],
    matElement(5, words(64)),
    matElement(1, fields),
    ...Object.values(value).map((field) => matArray("", field)),
  );
}

export function matFileOf(variables: Record<string, MatValue>, isPacked: boolean): Buffer {
  const arrays = Object.entries(variables).map(([name, value]) => matArray(name, value));
  const packed = (array: Buffer): Buffer => {
    const bytes = deflateSync(array);
    return matElement(15, bytes).subarray(0, 8 + bytes.length);
  };
  return Buffer.concat([
    Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\0\x01IM`),
    ...(isPacked ? arrays.map(packed) : arrays),
  ]);
}
