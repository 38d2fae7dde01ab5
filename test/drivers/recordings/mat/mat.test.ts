import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { openRecording } from "../../../../drivers/recordings/formats";
import { matFileOf } from "../../../../scripts/fuzz/containers";
import { scratchFile, scratchFolder } from "../../../support/files";
import { needs } from "../../../support/needs";
import { askPython } from "../../../support/python";
import { readTable } from "../../../support/tables";

test("SciPy's files give the same record as vectors, matrices and structures, packed or not", async ({ skip }) => {
  needs(skip, "scipy");
  const folder = scratchFolder();
  askPython("mat_files.py", folder);
  for (const name of ["vectors", "matrix", "rows", "simulink", "rate"]) {
    const { columns, times, rows, warnings } = await readTable(join(folder, `${name}.mat`));
    expect(columns, name).toEqual([/^North.*\|MW$/, /^South.*\|MW$/].map((pattern) => expect.stringMatching(pattern)));
    expect([times.length, times[20], rows[20], warnings], name).toEqual([
      200,
      2,
      [expect.closeTo(300 + Math.sin(2), 9), -17],
      [],
    ]);
  }

  const { layout, blocks, warnings, leftOut } = await openRecording(join(folder, "complex.mat"));
  expect(layout.measurements).toMatchObject([{ name: "V", kind: "voltage" }]);
  for await (const [{ values }] of blocks)
    expect([...values]).toEqual([expect.closeTo(1e5, 6), expect.closeTo(0.5, 9)]);
  expect([warnings, leftOut.columns]).toEqual([[expect.stringMatching(/leaves out spare/)], ["spare"]]);
});

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const packed = (bytes) =>
  Buffer.concat([matFileOf({}, false), words(15, deflateSync(bytes).length), deflateSync(bytes)]);
const VECTOR = { t: Float64Array.of(0, 0.1, 0.2), a: Float64Array.of(1, 2, 3) };

test.each([
  ["a variable past the limit", packed(words(14, 2 ** 30)), /unpacks to over 256 MB/],
  ["a variable that is larger than it says", packed(Buffer.concat([words(14, 64)], 1 << 20)), /cannot be unpacked/],
  ["its end cut off", matFileOf(VECTOR, false).subarray(0, -5), /ends in the middle of a variable/],
  ["only text", matFileOf({ note: "empty" }, true), /no vector or matrix of numbers/],
  ["no time", matFileOf({ a: VECTOR.a }, true), /no column holds the time.*--rate/],
])("a file with %s is refused", async (_, bytes, message) => {
  await expect(readTable(scratchFile("data.mat", bytes))).rejects.toThrow(message);
});
