import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { ByteReader } from "../../../../drivers/recordings/bytes";
import { plainNumber } from "../../../../drivers/recordings/cells";
import { plainRow, scanned } from "../../../../drivers/recordings/csv/plain-row";
import { readRows } from "../../../../drivers/recordings/csv/rows";
import type { Row } from "../../../../drivers/recordings/rows/row";
import { streamDecoder } from "../../../../drivers/recordings/text";
import { valuePool } from "../../../../drivers/recordings/value-pool";

const CHUNK_BYTES = 64 << 10;
const folder = mkdtempSync(join(tmpdir(), "modewatch-rows-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function rowsOf(text: string, separator: string): Promise<Pick<Row, "line" | "cells">[]> {
  const path = join(folder, "rows.csv");
  writeFileSync(path, text);
  const rows: Row[] = [];
  for await (const block of readRows(await ByteReader.open(path), separator)) rows.push(...block);
  return rows.map(({ line, cells }) => ({ line, cells }));
}

const numbers = fc.oneof(
  fc.stringMatching(/^-?\d{0,9}\.?\d{0,9}$/),
  fc.double().map(String),
  fc.string({ unit: fc.constantFrom(..."0123456789.-+e İ"), maxLength: 5 }),
);

test("a row is plain exactly when every cell is, and its values match Number() exactly", () => {
  fc.assert(
    fc.property(fc.array(numbers, { minLength: 1, maxLength: 3 }), (cells) => {
      const line = cells.join(",");
      const row = plainRow(1, scanned(`7${line}7`), 1, line.length + 1, ",");
      const expected = cells.map((cell) => plainNumber(cell.trim()));
      expect(row?.numbers).toEqual(expected.includes(null) ? undefined : expected);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test("any quotes and line breaks give the cells and line numbers that csv-parse does", async () => {
  const odd = ["", "a b", "µ", '"a,b;c"', '""', '"a""b"', '"a\nb"', 'a"b', ' "a" ', '"a"b'];
  const cells = fc.array(fc.oneof(numbers, numbers, fc.constantFrom(...odd)), { maxLength: 4 });
  const lines = fc.array(fc.tuple(cells, fc.constantFrom("\n", "\r\n", "\r")), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(lines, fc.constantFrom(",", ";", "\t", "|"), fc.boolean(), async (own, delimiter, isCut) => {
      const whole = own.map(([row, end]) => row.join(delimiter) + end).join("");
      const text = isCut ? whole.replace(/[\r\n]+$/, "") : whole;
      const options = {
        delimiter,
        relax_quotes: true,
        relax_column_count: true,
        record_delimiter: ["\r\n", "\n", "\r"],
      };
      let next = 1;
      const expected = parse(text, options).map((record) => {
        const line = next;
        next += record.join().split("\n").length;
        return { line, cells: record.map((cell) => cell.trim()) };
      });
      expect(await rowsOf(text, delimiter)).toEqual(expected.filter((row) => row.cells.some(Boolean)));
    }),
    { seed: 2, numRuns: 400 },
  );
});

test("a break, a number, a letter or a quote may straddle two chunks", async () => {
  const tail = '\r\n12.5,3\r\nµ,"a,b"\r\n"c\nd",4\r\n5,6';
  for (let inFirst = 0; inFirst <= tail.length; inFirst++) {
    expect((await rowsOf("x".repeat(CHUNK_BYTES - inFirst) + tail, ",")).slice(1)).toEqual([
      { line: 2, cells: ["12.5", "3"] },
      { line: 3, cells: ["µ", "a,b"] },
      { line: 4, cells: ["c\nd", "4"] },
      { line: 6, cells: ["5", "6"] },
    ]);
  }
});

test("only a file's first character can be a byte-order mark", () => {
  const decode = streamDecoder("utf-8");
  expect(["a", "\ufeffb"].map((text) => decode(Buffer.from(text)))).toEqual(["a", "\ufeffb"]);
  expect(streamDecoder("utf-8")(Buffer.from("\ufeffb"))).toBe("b");
});

test.each([1, 17, 5000])("pooled rows of %i values do not overlap", (length) => {
  const next = valuePool(length);
  const rows = Array.from({ length: 300 }, (_, row) => next().fill(row));
  expect(rows.every((values, row) => values.length === length && values.every((value) => value === row))).toBe(true);
});
