import { describe, expect, test } from "vitest";
import { readText, tableText } from "../../../support/tables";

const NOON = Date.UTC(2024, 6, 31, 12) / 1000;
const stamp = (index, hour = 12) => `2024-07-31 ${hour}:00:${(index / 10).toFixed(1).padStart(4, "0")}`;
const mw = (index) => Number((300 + Math.sin(index)).toFixed(3));
const CLEAN = tableText("Time,North Bay (MW),Line 2 (MW)", (index) => `${stamp(index)},${mw(index)},${-mw(index + 1)}`);
const withRows = (change) =>
  CLEAN.replace(/(?<=\n).*/s, (rows) => `${change(rows.trimEnd().split("\n")).join("\n")}\n`);

test.each([
  ["tabs, and spaces in names and stamps", CLEAN.replaceAll(",", "\t")],
  ["a space after each comma", CLEAN.replaceAll(",", ", ")],
  ["spaces that do not break in its stamps", CLEAN.replaceAll(" 12:", "\u00a012:")],
  ["negative numbers in brackets", CLEAN.replace(/,-([\d.]+)/g, ",($1)")],
  ["full-width brackets around its units", CLEAN.replaceAll("(MW)", "（MW）")],
  ["the newest row first", withRows((rows) => rows.reverse())],
  ["its rows in no order", withRows((rows) => rows.map((_, at) => rows[(at * 77) % 300]))],
  ["units in its cells", CLEAN.replaceAll(" (MW)", "").replace(/(,-?[\d.]+)/g, "$1 MW")],
  ["a prefix that changes from cell to cell", CLEAN.replace(",300,", ",0.3 GW,")],
  [
    "notes and a small table beside it",
    withRows((rows) => rows.map((row, at) => row + ([",,Mean,300", ",see below"][at] ?? ""))),
  ],
  ["totals and remarks under it", `${CLEAN}\nTotal,90000,-90000\n,300,-300\n300 rows were exported\n`],
  [
    "its header and a comment in the middle",
    withRows((rows) => rows.toSpliced(99, 0, "# restart", CLEAN.split("\n")[0])),
  ],
])("a file with %s reads like the clean one", async (_, text) => {
  expect(await readText(text)).toEqual(await readText(CLEAN));
});

describe("time", () => {
  test.each([
    [" EDT", -4],
    [" cest", 2],
    [" UTC+05:30", 5.5],
    [" GMT-3", -3],
    [" America/Chicago", -5],
    [" Australia/Sydney", 10],
    ["+02:00[Europe/Berlin]", 2],
    [" -0400 (EDT)", -4],
  ])("in the zone%s is %f hours ahead of UTC", async (zone, hours) => {
    const { times, warnings } = await readText(tableText("Time,a", (index) => `${stamp(index)}${zone},1`));
    expect([times[0], warnings]).toEqual([NOON - 3600 * hours, []]);
  });

  test("in a zone with several meanings says which was taken, and in an unknown one is refused", async () => {
    const inZone = (zone) => readText(tableText("Time,a", (index) => `${stamp(index)} ${zone},1`));
    expect((await inZone("IST")).warnings).toEqual([
      expect.stringMatching(/IST is read as the time of India, UTC\+5.5/),
    ]);
    await expect(inZone("XYZT")).rejects.toThrow(/line 2.*is not a time.*zone/);
  });

  test.each([
    [
      "an unnamed first column of nanoseconds",
      ",a",
      (index) => `${BigInt(10 * NOON + index) * 10n ** 8n},${mw(index)}`,
      NOON,
    ],
    ["the third column of a file without a header", "", (index) => `${index},${mw(index)},${500 + index / 10}`, 500],
    ["MATLAB's days", "a,when", (index) => `${mw(index)},${719_529 + (NOON + index / 10) / 86_400}`, NOON],
  ])("is found in %s", async (_, header, rowOf, start) => {
    const { times, rateHz } = await readText(tableText(header, rowOf));
    expect([times[0], rateHz]).toEqual([expect.closeTo(start, 3), 10]);
  });

  test("that counts 0, 1, 2 is seconds, unless a rate is given", async () => {
    const text = tableText("t,a", (index) => `${index},${mw(index)}`);
    expect([(await readText(text)).times[30], (await readText(text, { rate: 30 })).times[30]]).toEqual([30, 1]);
  });
});

describe("missing values", () => {
  const withCells = (cell, count) =>
    readText(tableText("t,P (MW)", (index) => `${index / 10},${index < count ? cell : mw(index)}`));

  test.each([
    ["I/O Timeout", 1],
    ["[-11059] No Good Data For Calculation", 200],
    ["Ersatzwert", 5],
    ["-9999", 200],
    ["99999.0", 1],
    ["9.9e37", 2],
  ])("%s in %i cells is missing, with a warning", async (cell, count) => {
    const { rows, warnings } = await withCells(cell, count);
    expect(rows.findIndex(([value]) => !Number.isNaN(value))).toBe(count);
    expect(warnings).toEqual([
      expect.stringMatching(new RegExp(`P has .* in ${count} of its cells, which count as missing`)),
    ]);
  });

  test("a slip of the keyboard, or another quantity's unit, is refused", async () => {
    await expect(withCells("3oo.1", 1)).rejects.toThrow(/line 2, column 2 \(P\): "3oo.1" is not a number/);
    await expect(withCells("230 kV", 1)).rejects.toThrow(/"230 kV" is not in MW/);
  });

  test("9999 is a value where the channel passes through it, however late", async () => {
    const { rows, warnings } = await readText(
      tableText("t,P (MW)", (index) => `${index / 10},${Math.max(900, index)}`, 12_000),
    );
    expect([rows[999], rows[9999], warnings]).toEqual([[999], [9999], []]);
  });
});

describe("a long table", () => {
  const cells = [...Array(300).keys()].flatMap((index) => [
    [stamp(index), "North Bay", mw(index)],
    [stamp(index), "Line 2", -mw(index + 1)],
  ]);
  const text = (header, rowOf, order = cells) => tableText(header, (at) => rowOf(order[at]), order.length);

  test.each([
    ["time first", text("Time,Tag,Value,Units", (row) => `${row},MW`)],
    [
      "each tag after the other",
      text(
        "Point,Value,When",
        ([time, tag, value]) => `${tag} (MW),${value},${time}`,
        cells.toSorted((a, b) => b[1].localeCompare(a[1])),
      ),
    ],
    [
      "no order",
      text(
        "Time,Quantity,Reading (MW)",
        (row) => `${row}`,
        cells.map((_, at) => cells[(at * 77) % 600]),
      ),
    ],
    [
      "each row twice",
      text(
        "Time,Name,Value",
        (row) => `${row} MW`,
        cells.flatMap((row) => [row, row]),
      ),
    ],
    ["a database and a quality", text("Db,Time,Tag,Value (MW),Quality", (row) => `plant,${row},Good`)],
  ])("with %s reads like the wide one", async (_, content) => {
    expect(await readText(content)).toEqual(await readText(CLEAN));
  });

  test("whose second tag begins after the first 6,000 rows has both", async () => {
    const rowOf = (at) => `${at < 7000 ? "a" : "b"},${(at % 7000) / 10},${mw(at)}`;
    const { columns, rows } = await readText(tableText("Tag,t,Value", rowOf, 14_000));
    expect([columns, rows.length, rows[1]]).toEqual([["a|signal|", "b|signal|"], 7000, [mw(1), mw(7001)]]);
  });

  test("interpolates a tag that has its own times, and leaves out a value of bad quality", async () => {
    const rowOf = (at) =>
      at % 2 ? `${at / 20},late,${at ** 2},Good` : `${at / 20},early,${mw(at)},${at === 4 ? "Bad" : "Good"}`;
    const { rows, times } = await readText(tableText("t,Tag,Value,Quality", rowOf, 101));
    expect([times[2], rows[2]]).toEqual([0.2, [Number.NaN, expect.closeTo((9 + 25) / 2, 6)]]);
  });

  test("is not seen in a column of remarks", async () => {
    const { columns } = await readText(
      tableText("t,P (MW),Operator", (index) => `${index / 10},${mw(index)},${index < 99 ? "day" : "night"}`),
    );
    expect(columns).toEqual(["P|signal|MW"]);
  });
});
