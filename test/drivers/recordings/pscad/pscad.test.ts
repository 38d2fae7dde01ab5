import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../support/files";
import { readTable, tableText } from "../../../support/tables";

const CHANNELS = [...Array(12).keys()];
const LIST = CHANNELS.map(
  (at) =>
    `PGB(${at + 1})    Output  Desc="${at < 10 ? `P ${at}` : "Pg"}"  Group="G${at}"  Max=2.0  Min=-2.0  Units="MW" `,
).join("\r\n");
const output = (channels, count = 50, stepS = 0.02) =>
  tableText(
    "Fault at bus 7",
    (row) =>
      [row * stepS, ...channels.map((at) => at + row / 100)]
        .map((value) => `  ${value.toExponential(6).toUpperCase()}`)
        .join(""),
    count,
  );

function read(name, changes = {}) {
  const folder = scratchFolder();
  const files = {
    "Run.inf": LIST,
    "Run_01.out": output(CHANNELS.slice(0, 10)),
    "Run_02.out": output([10, 11]),
    ...changes,
  };
  for (const [own, text] of Object.entries(files)) if (text) writeFileSync(join(folder, own), text);
  return readTable(join(folder, name));
}

test.each(["Run.inf", "Run_01.out", "Run_02.out"])(
  "%s gives all the channels of its run, with their names and units",
  async (name) => {
    const { columns, rateHz, rows, warnings } = await read(name);
    expect([rateHz, columns[0], columns[11], warnings]).toEqual([50, "P 0|signal|MW", "G11.Pg|signal|MW", []]);
    expect(rows[25]).toEqual(CHANNELS.map((at) => at + 0.25));
  },
);

test("a file that is absent or short is a warning", async () => {
  const alone = await read("Run_02.out", { "Run_01.out": "" });
  expect([alone.rows[0], alone.warnings]).toEqual([
    [10, 11],
    [expect.stringMatching(/10 of its channels are not beside it/)],
  ]);
  const cut = await read("Run.inf", { "Run_02.out": output([10, 11], 30) });
  expect([cut.rows.length, cut.warnings]).toEqual([30, [expect.stringMatching(/Run_02.out: it ends before/)]]);
});

test("files of different runs are refused", async () => {
  await expect(read("Run.inf", { "Run_02.out": output([10, 11], 50, 0.01) })).rejects.toThrow(/not of one run/);
  await expect(read("Run.inf", { "Run_02.out": output([10]) })).rejects.toThrow(/Run_02.out: line 2: 2 cells/);
});
