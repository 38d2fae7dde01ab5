import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openRecording } from "../../../../drivers/recordings/formats";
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
