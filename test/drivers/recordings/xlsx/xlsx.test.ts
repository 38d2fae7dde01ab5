import { expect, test } from "vitest";
import { workbookParts, zipped } from "../../../../scripts/fuzz/containers";
import { scratchFile } from "../../../support/files";
import { readTable } from "../../../support/tables";

const NOON = Date.UTC(2024, 4, 31, 12) / 1000;
const dataOf = (count, name = "P & Q (MW)") => [
  [],
  ["", "Time", name, "Spare"],
  ...Array.from({ length: count }, (_, row) => [
    "",
    { days: 45_443.5 + row / 30 / 86_400 },
    row === 1 ? "#N/A" : Math.sqrt(row),
    row % 2 ? "" : 4,
  ]),
];
const read = (parts, options) =>
  readTable(scratchFile("book.xlsx", Buffer.isBuffer(parts) ? parts : zipped(parts)), options);
const edited = (name, change, parts = workbookParts({ Data: dataOf(60) })) => ({
  ...parts,
  [name]: Buffer.from(change(`${parts[name]}`)),
});
const SHEET = "xl/worksheets/sheet1.xml";

test("the largest sheet is read, with its dates, its shared texts and its empty cells", async () => {
  const { columns, rateHz, times, rows, warnings } = await read(
    workbookParts({ Notes: [["Bay 1"]], Data: dataOf(60) }),
  );
  expect([columns, rateHz, warnings]).toEqual([["P & Q|signal|MW", "Spare|signal|"], 30, []]);
  expect([times[1] - NOON, rows[1], rows[4]]).toEqual([expect.closeTo(1 / 30, 4), [Number.NaN, Number.NaN], [2, 4]]);
});

test("a second sheet of data is named in a warning, and --sheet chooses it", async () => {
  const parts = workbookParts({ North: dataOf(60), South: dataOf(50, "S (MW)") });
  expect((await read(parts)).warnings).toEqual([
    expect.stringMatching(/only the sheet "North" is read; choose "South" with --sheet/),
  ]);
  expect((await read(parts, { sheet: "south" })).columns[0]).toBe("S|signal|MW");
  await expect(read(parts, { sheet: "West" })).rejects.toThrow(/no sheet is named "West"; it has "North", "South"/);
});

test("prefixed tags, formulas and dates from 1904 are understood", async () => {
  const clean = await read(workbookParts({ Data: dataOf(60) }));
  const prefixed = (xml) => xml.replaceAll("<v>", "<f>B1+1</f><v>").replace(/<(\/?)/g, "<$1x:");
  expect(await read(edited(SHEET, prefixed))).toEqual(clean);
  const { times } = await read(
    edited("xl/workbook.xml", (xml) => xml.replace("<sheets>", '<workbookPr date1904="1"/><sheets>')),
  );
  expect(times[0]).toBe(NOON + 1462 * 86_400);
});

/** Changes the size that the archive's directory declares for the sheet. */
function declaring(bytes) {
  const file = zipped(workbookParts({ Data: dataOf(60) }));
  file.writeUInt32LE(bytes, file.lastIndexOf(SHEET) - 22);
  return file;
}

test.each([
  ["a sheet past the limit", declaring(2 ** 30), /unpacks to 1024 MB; the limit is 512 MB/],
  ["a sheet that is larger than it says", declaring(100), /damaged: too many bytes/],
  ["endless text", edited(SHEET, (xml) => xml.replace("<v>", `<v>${" ".repeat(2 << 20)}`)), /characters without a tag/],
  ["endless nesting", edited(SHEET, (xml) => "<a>".repeat(99) + xml), /nested too deeply/],
  ["a cell far to the right", edited(SHEET, (xml) => xml.replace('"D3"', '"XFD3"')), /line 3: 16384 columns/],
  [
    "an entity of its own",
    edited(SHEET, (xml) => `<!DOCTYPE a [<!ENTITY b "1">]>${xml.replace("<v>", "<v>&b;")}`),
    /Invalid character entity/,
  ],
  ["its end cut off", zipped(workbookParts({ Data: dataOf(60) })).subarray(0, 900), /damaged/],
])("a workbook with %s is refused", async (_, parts, message) => {
  await expect(read(parts)).rejects.toThrow(message);
});
