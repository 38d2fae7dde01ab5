/** The rows of a COMTRADE data file, in any of its four formats. */
import { InputError } from "../../samples/input-error";
import type { ByteReader } from "../bytes";
import { parseNumber } from "../cells";
import { readRows } from "../csv/rows";
import { cellFault, type Row, tolerantOfCut } from "../rows/row";
import { BLOCK_ROWS } from "../table";
import type { ComtradeConfig } from "./config";

/** The raw counts from the file: the analogs, then the digitals. A missing value is NaN. */
export interface RawRow {
  stamp: number;
  counts: Float64Array;
}

const MISSING_ASCII = [99_999, 999_999];
const MISSING_STAMP = 0xffff_ffff;
/** Some programs mark a missing value with the largest possible float. */
const MAX_FLOAT = 3.4e38;

export async function* readAsciiRows(
  reader: ByteReader,
  config: ComtradeConfig,
  firstLine: number,
): AsyncGenerator<RawRow[]> {
  const { path, warnings } = reader;
  const names = [...config.analogs.map(({ name }) => name), ...config.digitalNames];
  const read = tolerantOfCut(path, warnings, 0, (row: Row): RawRow => {
    const { cells } = row;
    if (cells.length < 2 + names.length || cells.slice(2 + names.length).some(Boolean)) {
      throw new InputError(
        `${path}: line ${row.line}: ${cells.length} fields, but the configuration gives ${2 + names.length}`,
      );
    }
    const numberAt = (index: number, name: string): number => {
      const value = parseNumber(cells[index], ".");
      if (value === null) throw cellFault(path, row, index, name, "is not a number");
      return value;
    };
    const counts = Float64Array.from(names, (name, index) => {
      const count = numberAt(2 + index, name);
      // Since 2013 a missing value is an empty field, and 99999 is a valid number if it is within the channel's range.
      const max = config.analogs[index]?.max ?? 0;
      const isNumber = count <= max && (config.revision >= 2013 || max > 999_999);
      return MISSING_ASCII.includes(count) && !isNumber ? Number.NaN : count;
    });
    return { stamp: numberAt(1, "time"), counts };
  });
  for await (const rows of readRows(reader, ",", firstLine)) yield rows.flatMap((row) => read(row) ?? []);
}

const ANALOG_READERS = {
  BINARY: {
    bytes: 2,
    read: (row: Buffer, at: number) => row.readInt16LE(at),
    isMissing: (count: number) => count === -(2 ** 15),
  },
  BINARY32: {
    bytes: 4,
    read: (row: Buffer, at: number) => row.readInt32LE(at),
    isMissing: (count: number) => count === -(2 ** 31),
  },
  FLOAT32: {
    bytes: 4,
    read: (row: Buffer, at: number) => row.readFloatLE(at),
    isMissing: (count: number) => !(Math.abs(count) < MAX_FLOAT),
  },
};

export async function* readBinaryRows(
  reader: ByteReader,
  config: ComtradeConfig,
  format: keyof typeof ANALOG_READERS,
): AsyncGenerator<RawRow[]> {
  const { bytes: width, read, isMissing } = ANALOG_READERS[format];
  const analogCount = config.analogs.length;
  const digitalsAt = 8 + width * analogCount;
  const rowBytes = digitalsAt + 2 * Math.ceil(config.digitalNames.length / 16);
  const decode = (row: Buffer): RawRow => {
    const counts = new Float64Array(analogCount + config.digitalNames.length);
    for (let index = 0; index < analogCount; index++) {
      const count = read(row, 8 + width * index);
      counts[index] = isMissing(count) ? Number.NaN : count;
    }
    for (let bit = 0; bit < config.digitalNames.length; bit++)
      counts[analogCount + bit] = (row[digitalsAt + (bit >> 3)] >> (bit & 7)) & 1;
    return { stamp: row.readUInt32LE(4) === MISSING_STAMP ? Number.NaN : row.readUInt32LE(4), counts };
  };

  try {
    for (let first = true; ; first = false) {
      const block = await reader.take(BLOCK_ROWS * rowBytes);
      const rows = Array.from({ length: Math.floor(block.length / rowBytes) }, (_, index) =>
        block.subarray(index * rowBytes),
      );
      // Rows of the wrong size would decode to garbage without an error, so check that the row numbers are consecutive.
      const step = first && rows.length > 1 ? rows[1].readUInt32LE(0) - rows[0].readUInt32LE(0) : 1;
      if (step !== 1 && (step !== 0 || rows[0].readUInt32LE(0) > 1)) {
        throw new InputError(
          `${reader.path}: byte ${rowBytes}: the second row's number does not follow the first's, so the data is not ${format} with the configuration's channels`,
        );
      }
      yield rows.map(decode);
      if (rows.length === BLOCK_ROWS) continue;
      // Text tools may end even a binary file with a line break or Ctrl-Z.
      const rest = block.subarray(rows.length * rowBytes).filter((byte) => ![0x0a, 0x0d, 0x1a].includes(byte));
      if (rest.length > 0)
        reader.warnings.push(`${reader.path}: the file ends in the middle of a row, which is left out`);
      return;
    }
  } finally {
    reader.close();
  }
}
