import { expect, test } from "vitest";
import { openTable } from "../../../drivers/recordings/formats";
import { zipped } from "../../../scripts/fuzz/containers";
import { scratchFile } from "../../support/files";
import { readTable } from "../../support/tables";

const starting = (signature) => Buffer.concat([Buffer.from(signature, "latin1")], 600);

test.each([
  ["old.xls", starting("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), /old Excel workbook.*save it as .xlsx/],
  ["pmu.parquet", starting("PAR1"), /Parquet.*CSV/],
  ["pmu.h5", starting("\x89HDF\r\n\x1a\n"), /HDF5.*CSV/],
  ["new.mat", starting("MATLAB 7.3 MAT-file"), /MATLAB 7.3.*-v7/],
  ["old.mat", starting("\0\0\0\0\x09"), /level 4.*-v7/],
  [
    "event.zip",
    zipped({ "a.cfg": Buffer.from("x"), "a.dat": Buffer.from("y") }),
    /zip archive; unpack it.*holds a.cfg, a.dat/,
  ],
  ["sheet.ods", zipped({ "content.xml": Buffer.from("x") }), /OpenDocument.*save it as .xlsx/],
])("%s is recognised, with what to do", async (name, bytes, message) => {
  await expect(openTable(scratchFile(name, bytes))).rejects.toThrow(message);
});

test("text that is only named .xls is read", async () => {
  expect((await readTable(scratchFile("export.xls", "t\ta\n0\t1\n0.1\t2\n"))).rows).toEqual([[1], [2]]);
});
