import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { mean } from "../../daemon/numerics/statistics";
import { openRecording, openTable } from "../../drivers/recordings/formats";
import { writerFor } from "../../drivers/recordings/writers";
import { wrapAngle } from "../../drivers/samples/layout";
import { scratchFile, scratchFolder } from "../support/files";
import { needs, shared } from "../support/needs";
import { modewatch } from "../support/processes";
import { analyzeFiles, modeNear } from "../support/scenario";
import { readTable } from "../support/tables";

const near = (value) => (Number.isNaN(value) ? value : expect.closeTo(value, 6 - Math.log10(1 + Math.abs(value))));

test.for([
  ["dialects/powerfactory.csv", 200, 2000, 16, 0, (-0.345175 * 180) / Math.PI],
  ["dialects/date-and-time-columns.csv", 208.333, 13_000, 8, 1_442_756_452.6316, 1.223190588],
  ["dialects/no-time-column.csv", 10, 601, 98, 0, 59.9898],
  ["dialects/space-separated.txt", 30, 2701, 58, 0, 1.055986],
  ["events/step-with-gaps.csv", 30, 11_173, 10, 1_288_416_353.033, 1],
  ["comtrade/sample_ascii.cfg", 1200, 40, 8, 1_294_831_530.075, -83 * 0.1138916015625 + 0.05694580078125],
  ["comtrade/sample_ascii.cff", 1200, 40, 8, 1_294_831_530.075, -83 * 0.1138916015625 + 0.05694580078125],
  ["comtrade/sample_bin.cfg", 15_360, 5, 20, 1_483_803_341.958, -24_979 * 0.000361849],
  ["comtrade/sample_bin_missing.dat", 15_360, 5, 20, 1_483_803_341.958, Number.NaN],
  ["comtrade/sample_float32.cff", 100, 301, 2, 1_613_583_432.423, 2.809693098],
  ["comtrade/test1.cfg", 1000, 11_001, 104, 1_490_997_671.125, 1654 * 2.181993e-2],
  ["comtrade/1.cfg", 2401.51, 5316, 19, 1_495_699_996.587, -3188 * 0.016552],
])(
  "%s has its rate, size, start and first value, and keeps them through CSV and COMTRADE",
  async ([name, rateHz, rows, columns, start, first], { skip }) => {
    needs(skip, "recordings");
    const options = name.includes("no-time") ? { rate: 10 } : {};
    const table = await readTable(shared(name), options);
    expect([table.rateHz, table.rows.length, table.columns.length, table.times[0], table.rows[0][0]]).toEqual([
      expect.closeTo(rateHz, 1),
      rows,
      columns,
      expect.closeTo(start, 2),
      near(first),
    ]);

    for (const extension of ["csv", "cfg", "cff"]) {
      const path = join(scratchFolder(), `copy.${extension}`);
      await writerFor(path)(await openTable(shared(name), options));
      const copy = await readTable(path);
      const withoutUnit = (column) => column.replace(/[^|]*$/, "");
      expect(copy.columns.map(withoutUnit)).toEqual(table.columns.map(withoutUnit));
      expect(copy.rows).toHaveLength(rows);
      expect(copy.rows.at(-1)).toEqual(table.rows.at(-1).map(near));
      expect(Math.abs(copy.times.at(-1) - table.times.at(-1))).toBeLessThan(0.1 / rateHz);
    }
  },
);

test("missing COMTRADE values are missing, not 99999", async ({ skip }) => {
  needs(skip, "recordings");
  const { rows } = await readTable(shared("comtrade/sample_ascii_missing.dat"));
  expect([rows[1][0], rows[2][1]]).toEqual([Number.NaN, Number.NaN]);
});

test.for([
  ["test1", 49.89],
  // This frequency is from the record's zero crossings, timed by its 83 rates. At a constant 2400 samples a second it
  // would appear to be 49.95 Hz.
  ["1", 50.03],
])("the real waveform record %s gives phasors that turn at %f Hz", async ([name, frequencyHz], { skip }) => {
  needs(skip, "recordings");
  const { layout, blocks } = await openRecording(shared(`comtrade/${name}.cfg`));
  const { offset } = layout.measurements.find(({ kind }) => kind === "voltage");
  const angles = [];
  for await (const block of blocks) angles.push(...block.map(({ values }) => values[offset + 1]));
  const turns = angles.slice(1).map((angleRad, index) => wrapAngle(angleRad - angles[index]) / (2 * Math.PI));
  expect(Math.abs(50 + 50 * mean(turns) - frequencyHz)).toBeLessThan(0.015);
});

test("a contest file with spaces and NaN gives its 0.82 Hz", async ({ skip }) => {
  needs(skip, "recordings");
  const result = await analyzeFiles(shared("dialects/space-separated.txt"));
  expect(modeNear(result, 0.82).frequencyHz).toBeCloseTo(0.82, 2);
  expect(result.alarms).toMatchObject([{ kind: "oscillation" }]);
});

test.for(["csv", "cfg"])("a real event converted to %s gives the same analysis", async (extension, { skip }) => {
  needs(skip, "recordings");
  const [input, path] = [shared("events/iso-ne-sub2.csv"), join(scratchFolder(), `copy.${extension}`)];
  expect(await modewatch("convert", input, path).ended).toMatchObject({ code: 0, stderr: "" });
  const [original, copy] = [await analyzeFiles(input), await analyzeFiles(path)];
  expect([copy.input.channels, copy.alarms, copy.modes]).toEqual([
    original.input.channels,
    original.alarms,
    original.modes,
  ]);
});

test("convert --json gives the file's own channels and units, with angles in degrees", async () => {
  const path = scratchFile("x.csv", `t,V (kV),V angle (rad),F\n0,127.5,${Math.PI / 2},50.01\n0.1,,0,50.02\n`);
  expect(JSON.parse((await modewatch("convert", path, "--json").ended).stdout)).toMatchObject({
    v: 1,
    channels: [
      { name: "V", kind: "voltage-magnitude", unit: "kV" },
      { name: "V angle", kind: "voltage-angle", unit: "deg" },
      { name: "F", unit: "Hz" },
    ],
    times: [0, 0.1],
    rows: [
      [127.5, 90, 50.01],
      [null, 0, 50.02],
    ],
  });
});

test("a name that begins like a formula stays text in the CSV", async () => {
  const path = join(scratchFolder(), "out.csv");
  await writerFor(path)(await openTable(scratchFile("x.csv", 't,"=SUM(A1,B1)"\n0,1\n0.1,2\n')));
  expect(readFileSync(path, "utf8")).toMatch(/^Time,"'=SUM\(A1,B1\)"\n/);
});

test("a fault late in the input leaves no output, and the input is never overwritten", async () => {
  const path = scratchFile(
    "x.csv",
    `t,a\n${Array.from({ length: 30_000 }, (_, index) => `${index / 10},0.5\n`).join("")}9999,oops\n`,
  );
  for (const args of [[join(dirname(path), "out.cff")], ["--json"], [path], ["out.xlsx"], []]) {
    expect(await modewatch("convert", path, ...args).ended).toMatchObject({ code: 2, stdout: "" });
  }
  expect([readdirSync(dirname(path)), existsSync("out.xlsx")]).toEqual([["x.csv"], false]);
});
