import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { openRecording, openTable } from "../../../../drivers/recordings/formats";
import { writerFor } from "../../../../drivers/recordings/writers";
import { scratchFile, scratchFolder } from "../../../support/files";
import { analyze, modeNear } from "../../../support/scenario";
import { readTable } from "../../../support/tables";

const NOON = Date.UTC(2024, 4, 3, 12) / 1000;
const CHANNELS = ["1,P,,,MW,0.5,10,0,-32767,32767,1,1,P", "2,Angle,,,rad,0.001,0,0,-32767,32767,1,1,P"];

function config({
  revision = "1999",
  analogs = CHANNELS,
  format = "ASCII",
  rates = "1\n10,3",
  start = "03/05/2024,12:00:00.000000",
  tail = "1",
}) {
  const lines = [
    `Ridge,Relay${revision && `,${revision}`}`,
    `${analogs.length + 1},${analogs.length}A,1D`,
    ...analogs,
    "1,Trip,,,0",
    "50",
    rates,
    start,
    start,
    format,
    tail,
  ];
  return `${lines.join("\n")}\n`.replaceAll("\n", "\r\n");
}

/** Each row is the analog counts, then one digital. */
function data(format, rows, stampOf = (index) => index * 100_000) {
  if (format === "ASCII")
    return Buffer.from(
      rows.map((row, index) => `${index + 1},${stampOf(index)},${row.map((count) => count ?? "")}\r\n`).join(""),
    );
  const [width, write, missing] = {
    BINARY: [2, "writeInt16LE", -(2 ** 15)],
    BINARY32: [4, "writeInt32LE", -(2 ** 31)],
    FLOAT32: [4, "writeFloatLE", Number.NaN],
  }[format];
  return Buffer.concat(
    rows.map((row, index) => {
      const bytes = Buffer.alloc(10 + width * (row.length - 1));
      bytes.writeUInt32LE(index + 1);
      bytes.writeUInt32LE(stampOf(index), 4);
      for (const [at, count] of row.slice(0, -1).entries()) bytes[write](count ?? missing, 8 + width * at);
      bytes.writeUInt16LE(row.at(-1), bytes.length - 2);
      return bytes;
    }),
  );
}

function pair(configText, dataBytes, folder = scratchFolder()) {
  writeFileSync(join(folder, "Record.DAT"), dataBytes);
  writeFileSync(join(folder, "record.cfg"), configText);
  return join(folder, "record.cfg");
}

const ROWS = [
  [2, 0, 0],
  [null, 1000, 1],
  [-4, 0, 0],
];

test("any counts survive every format, as a pair of files and as one", async () => {
  const count = fc.option(fc.integer({ min: -32_767, max: 32_767 }));
  const rowsOf = fc.array(fc.tuple(count, count, fc.nat(1)), { minLength: 1, maxLength: 600, size: "large" });
  const folder = scratchFolder();
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("ASCII", "BINARY", "BINARY32", "FLOAT32"),
      rowsOf,
      fc.boolean(),
      async (format, rows, combined) => {
        const text = config({ revision: "2013", format, rates: `1\n10,${rows.length}` });
        const whole = join(folder, "whole.cff");
        writeFileSync(
          whole,
          Buffer.concat([
            Buffer.from(`--- file type: CFG ---\r\n${text}--- file type: DAT ${format}: 0 ---\r\n`),
            data(format, rows),
          ]),
        );
        const table = await readTable(combined ? whole : pair(text, data(format, rows), folder));
        expect(table).toMatchObject({ columns: ["P|signal|MW", "Angle|angle|deg", "Trip|auxiliary|"], warnings: [] });
        expect(table.rows).toEqual(
          rows.map(([power, angle, trip]) => [
            (power ?? Number.NaN) * 0.5 + 10,
            angle === null ? Number.NaN : expect.closeTo((angle * 0.18) / Math.PI, 9),
            trip,
          ]),
        );
      },
    ),
  );
});

test.each([
  [
    "1991, with the month first",
    {
      revision: "",
      analogs: CHANNELS.map((line) => line.replace(",1,1,P", "")),
      start: "05/03/24,12:00:00.000000",
      tail: "",
    },
    [0, 0.1, 0.2],
  ],
  [
    "2013, with a time zone",
    { revision: "2013", start: "03/05/2024,06:30:00.000000", tail: "1\n-5h30,-5h30\n0,0" },
    [0, 0.1, 0.2],
  ],
  ["two rates", { rates: "2\n10,2\n5,3" }, [0, 0.1, 0.3]],
  ["stamps and a multiplier", { rates: "0\n0,3", tail: "2" }, [0, 0.2, 0.4]],
  ["stamps in nanoseconds", { rates: "0\n0,3", start: "03/05/2024,12:00:00.000000000", tail: "1000" }, [0, 0.1, 0.2]],
])("time is right for %s", async (_, options, elapsedS) => {
  const { times } = await readTable(pair(config(options), data("ASCII", ROWS)));
  expect(times.map((time) => time - NOON)).toEqual(elapsedS.map((seconds) => expect.closeTo(seconds, 5)));
});

test.each(["ASCII", "BINARY"])("a truncated %s file gives what it holds, with warnings", async (format) => {
  const { rows, warnings } = await readTable(pair(config({ format }), data(format, ROWS).subarray(0, -7)));
  expect(rows).toHaveLength(2);
  expect(warnings).toEqual([
    expect.stringMatching(/middle of/),
    expect.stringMatching(/2 rows where the configuration gives 3/),
  ]);
});

test.each([
  [config({}).replace("3,2A", "4,2A"), "ASCII", /record.cfg: line 2: 4 channels are not 2 analog/],
  [config({}).replace("0.5", "half"), "ASCII", /record.cfg: line 3: the multiplier is "half"/],
  [config({}).replace("3,2A", "900001,900000A"), "ASCII", /line 2: .* must be 0 to 4000/],
  [config({ format: "HEX" }), "ASCII", /line 11: the data file's type is "HEX"/],
  [config({}).split("50\r\n")[0], "ASCII", /the file ends before/],
  [config({ analogs: CHANNELS.slice(1) }), "ASCII", /Record.DAT: line 1: 5 fields, but the configuration gives 4/],
  [config({ format: "BINARY" }), "FLOAT32", /Record.DAT: byte 14: .* not BINARY/],
])("a broken record is refused with its place and cause (%#)", async (text, format, message) => {
  await expect(readTable(pair(text, data(format, ROWS)))).rejects.toThrow(message);
});

test("a configuration without its data names the file that is missing", async () => {
  await expect(readTable(scratchFile("alone.cfg", config({})))).rejects.toThrow(/alone.dat, is not beside it/);
});

test("a phasor record's pairs are found by their units, and secondary values are brought to the primary side", async () => {
  const analogs = [
    "1,Bus,Am,,V,1,0,0,0,0,2000,1,S",
    "2,Bus,Aa,,deg,1,0,0,0,0,1,1,P",
    "3,Line,Am,,kA,1,0,0,0,0,1,1,P",
    "4,Line,Aa,,rad,1,0,0,0,0,1,1,P",
  ];
  const { layout, blocks } = await openRecording(
    pair(config({ analogs }), data("ASCII", Array(3).fill([60, 90, 2, 1, 0]))),
  );
  expect(layout.measurements.slice(0, 2)).toMatchObject([
    { name: "Bus", kind: "voltage", phase: "a" },
    { name: "Line", kind: "current", phase: "a" },
  ]);
  for await (const [{ values }] of blocks)
    expect([...values]).toEqual([120_000, Math.PI / 2, 2000, 1, 0].map((value) => expect.closeTo(value, 9)));
});

test("waveforms off the nominal frequency, with a harmonic and an offset, give their power oscillation", async () => {
  const analogs = ["VA", "VB", "VC", "IA", "IB", "IC"].map(
    (name, at) => `${at + 1},${name},,,${at < 3 ? "kV" : "A"},1,0,0,0,0,1,1,P`,
  );
  const rows = Array.from({ length: 40_000 }, (_, index) => {
    const time = index / 1000;
    const turns = [0, 1, 2].map((phase) => 2 * Math.PI * (49.8 * time - phase / 3));
    const amps = 500 + 50 * Math.exp(-0.2 * time) * Math.cos(2 * Math.PI * 0.8 * time);
    return [
      ...turns.map((turn) => 100 * Math.SQRT2 * Math.cos(turn) + 4 * Math.cos(5 * turn)),
      ...turns.map((turn) => amps * Math.SQRT2 * Math.cos(turn) + 30),
      0,
    ];
  });
  const path = pair(
    config({ analogs, format: "FLOAT32", rates: "1\n1000,40000" }),
    data("FLOAT32", rows, (index) => index * 1000),
  );
  const result = await analyze(await openRecording(path));
  expect(result.input.channels.map(({ name }) => name)).toEqual(["I.P", "I.Q", "F", "V"]);
  const [mode] = result.ringdowns[0].modes;
  expect(mode).toMatchObject({ channel: "I.P", dampingPct: expect.closeTo(3.98, 1) });
  expect(mode.amplitude / (15 * Math.exp(-0.2 * (result.ringdowns[0].start - NOON)))).toBeCloseTo(1, 1);
  expect(modeNear(result, 0.8).frequencyHz).toBeCloseTo(0.8, 3);
});

const THREE_ROWS = [0, 1, 2].map((index) => [index, 5, index % 2]);
const opened = (options, bytes = data("ASCII", THREE_ROWS), edit = (text) => text) =>
  openTable(pair(edit(config(options)), bytes));

test("a comma in a station's or a channel's name shifts no other field", async () => {
  const analogs = ["1,Line 4, north,,,MW,0.5,10,0,-32767,32767,1,1,P", CHANNELS[1]];
  const { recorder, columns, head } = await opened({ analogs }, undefined, (text) =>
    text.replace("Ridge", "Ridge, bay 1"),
  );
  expect([recorder.station, columns[0].name, columns[0].unit]).toEqual(["Ridge, bay 1", "Line 4, north", "MW"]);
  expect([head[0].time, head[0].values[0]]).toEqual([NOON, 10]);
});

test.each([
  [
    "jump",
    (index) => 100_000 * index + (index < 150 ? 0 : 5e6),
    [expect.stringMatching(/stamps jump by 5 s at row 151/)],
  ],
  [
    "run at another rate",
    (index) => 83_333 * index,
    [expect.stringMatching(/stamps span 24.92 s where the rate gives 29.9 s/)],
  ],
  ["are rounded down and added up", (index) => 99_990 * index, []],
  ["are all zero", () => 0, []],
])("stamps that %s, where a rate is given", async (_, stampOf, warnings) => {
  const rows = Array.from({ length: 300 }, () => THREE_ROWS[0]);
  const table = await readTable(pair(config({ format: "BINARY", rates: "1\n10,300" }), data("BINARY", rows, stampOf)));
  expect([table.times.at(-1), table.warnings]).toEqual([expect.closeTo(NOON + 29.9, 3), warnings]);
});

test("real and imaginary parts that share a name are one phasor", async () => {
  const analogs = ["1,V1,Pr,,kV,1,0,0,-32767,32767,1,1,P", "2,V1,Pi,,kV,1,0,0,-32767,32767,1,1,P"];
  const { layout, blocks } = await openRecording(pair(config({ analogs }), data("ASCII", Array(3).fill([30, 40, 0]))));
  expect(layout.measurements[0]).toMatchObject({ name: "V1", kind: "voltage", phase: "positive" });
  for await (const [{ values }] of blocks) expect([values[0], values[1]]).toEqual([50_000, expect.closeTo(0.9273, 4)]);
});

test.each(["50", "0"])(
  "the waveforms of a line that is dead at first give phasors, with a stated frequency of %s",
  async (hz) => {
    const rows = Array.from({ length: 6000 }, (_, index) => [
      Math.round(index < 4000 ? 2 * Math.sin(index ** 2) : 14_142 * Math.cos((Math.PI * index) / 10)),
      0,
    ]);
    const text = config({ analogs: ["1,Ua,A,,V,1,0,0,-32767,32767,1,1,P"], rates: "1\n1000,6000" }).replace(
      "\r\n50\r",
      `\r\n${hz}\r`,
    );
    const { layout, blocks } = await openRecording(
      pair(
        text,
        data("ASCII", rows, (index) => 1000 * index),
      ),
    );
    const samples = [];
    for await (const block of blocks) samples.push(...block);
    expect([layout.rateHz, samples.at(-1).values[0]]).toEqual([50, expect.closeTo(10_000, -1)]);
  },
);

test("a data file without its configuration is refused as that, in either form", async () => {
  for (const format of ["ASCII", "BINARY"])
    await expect(openTable(scratchFile("alone.dat", data(format, THREE_ROWS)))).rejects.toThrow(
      /put alone.cfg beside it/,
    );
  expect((await readTable(scratchFile("table.dat", "t a\n0 1\n0.1 2\n"))).rows).toEqual([[1], [2]]);
});

describe("writing", () => {
  async function written(table) {
    const paths = await writerFor(join(scratchFolder(), "copy.cfg"))(table);
    return paths.map((path) => readFileSync(path, "utf8").trimEnd().split("\r\n"));
  }

  test("keeps the station, the trigger, the digital channels and the clock's codes", async () => {
    const later = (text) => text.replace(/12:00:00.000000(?=\r\nASCII)/, "12:00:00.150000");
    const [lines, rows] = await written(await opened({ revision: "2013", tail: "1\n+1,+1\nB,1" }, undefined, later));
    expect(lines).toEqual([
      "Ridge,Relay,2013",
      "3,2A,1D",
      ...Array(2).fill(expect.any(String)),
      "1,Trip,,,0",
      ...["50", "1", "10,3", "03/05/2024,11:00:00.000000", "03/05/2024,11:00:00.150000", "ASCII", "1", "0,0", "B,1"],
    ]);
    expect(rows.map((row) => row.at(-1))).toEqual(["0", "1", "0"]);
  });

  test.each([
    ["t,a\n0,1\n0.1,2\n", "F,3"],
    ["t,a,Status\n0,1,0\n0.1,2,0\n", "0,3"],
    ["t,a,Status\n0,1,0\n0.1,2,256\n", "6,3"],
    ["t,a,Status\n0,1,8192\n0.1,2,0\n", "F,3"],
  ])("claims no better clock than %j shows", async (text, codes) => {
    expect((await written(await openTable(scratchFile("data.csv", text))))[0].at(-1)).toBe(codes);
  });

  test("gives each value at most 13 characters, and six digits or more", async () => {
    const sizes = fc.tuple(fc.double({ min: -10, max: 10, noNaN: true }), fc.integer({ min: -30, max: 17 }));
    const values = fc
      .sample(sizes, 300)
      .map(([digits, power]) => (Math.abs(digits) < 1 ? Math.PI : digits) * 10 ** power);
    const text = `t,a (MW)\n${values.map((value, at) => `${at / 10},${value}\n`).join("")}`;
    const [lines, rows] = await written(await openTable(scratchFile("data.csv", text)));
    const cells = rows.map((row) => row.split(",")[2]);
    expect(Math.max(...[...cells, ...lines[2].split(",")].map(({ length }) => length))).toBe(13);
    expect(cells.map((cell, at) => cell / values[at])).toEqual(values.map(() => expect.closeTo(1, 5)));
  });
});
