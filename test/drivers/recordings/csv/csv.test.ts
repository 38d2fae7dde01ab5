import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDateTime } from "../../../../drivers/recordings/dates";
import { openRecording } from "../../../../drivers/recordings/formats";
import { timingOf } from "../../../../drivers/recordings/sample-rate";
import { InputError } from "../../../../drivers/samples/input-error";
import { scratchFile } from "../../../support/files";
import { tableText as table } from "../../../support/tables";

const JSIS = `Time,B7.V.MAG,B7.V.ANG,B7.F,B7.toB6.MAG,B7.toB6.ANG
T,VPM,VPA,F,IPM,IPA
second,kV,deg,Hz,A,deg
Time,Süd,angle,frequency,current,angle
0.0,127.5,90,50.01,3500,-180
0.1,127.25,45,50.02,,-90
0.2,127,0,50.03,3502,0
`;

async function readPath(path, options = {}) {
  const { layout, blocks, warnings } = await openRecording(path, options);
  const rows = [];
  for await (const block of blocks) rows.push(...block.map(({ time, values }) => [time, ...values]));
  const names = layout.measurements
    .filter(({ optIn }) => !optIn)
    .map(({ name, station, kind }) => `${kind} ${name} at ${station}`);
  return { rateHz: layout.rateHz, names, rows, warnings };
}

const read = (content, options = {}) => readPath(scratchFile("data.csv", content), options);

test("the JSIS layout gives phasors in volts, amps and radians", async () => {
  const { rateHz, names, rows } = await read(JSIS);
  expect(rateHz).toBe(10);
  expect(names).toEqual(["voltage B7.V at B7", "frequency B7.F at B7", "current B7.toB6 at B7"]);
  expect(rows[1]).toEqual([0.1, 127_250, Math.PI / 4, 50.02, Number.NaN, -Math.PI / 2]);
});

test("in the ISO New England layout each terminal is a station", async () => {
  const header =
    "Time,A:1,A:1,A:1,A:1,A:1,B:2,B:2\nT,F,VM,VA,IM,IA,VM,VA\nsec,HZ,KV,DEG,AMP,DEG,KV,DEG\n,x,x,x,x,x,y,y\n";
  const { names } = await read(`${header}0,60,1,2,3,4,5,6\n0.1,60,1,2,3,4,5,6\n`);
  expect(names).toEqual([
    "frequency A:1.F at A:1",
    "voltage A:1.V at A:1",
    "current A:1 at A:1",
    "voltage B:2.V at B:2",
  ]);
});

test("one header row with dates: phasors are known by name, and counters are left out", async () => {
  const header = "Timestamp,TermID,CurrentMag,CurrentAng,VoltageMag,VoltageAng,Status,Speed (rpm)\n";
  const { names, rows } = await read(
    `${header}2010-10-30 05:25:53.000,1,2,0,3,0,0,9\n2010-10-30 05:25:53.100,1,2,0,3,0,0,9\n`,
  );
  expect(names).toEqual(["current Current at ", "voltage Voltage at ", "status Status at ", "signal Speed at "]);
  expect(rows[0]).toEqual([1_288_416_353, 1, 2, 0, 3, 0, 0, 9]);
});

test.each([
  ["a byte-order mark and CRLF", `\ufeff${JSIS.replaceAll("\n", "\r\n")}`],
  ["bare CR", JSIS.replaceAll("\n", "\r")],
  ["UTF-16 with tabs", Buffer.from(`\ufeff${JSIS.replaceAll(",", "\t")}`, "utf16le")],
  ["gzip", gzipSync(JSIS)],
  ["a remarks column", JSIS.replace("ANG\n", "ANG,Remarks\n").replace(/(0)\n/g, "$1,checked\n")],
  ["a separator line for Excel", `sep=;\n${JSIS.replaceAll(",", ";")}`],
  ["semicolons and decimal commas", JSIS.replaceAll(",", ";").replace(/(\d)\.(\d)/g, "$1,$2")],
  ["a title and empty rows", `Event of 3 May,,,,,\n\n${JSIS.replace("\n0.1", "\n,,,,,\n0.1")}\n\n`],
  ["quotes and padding", JSIS.replace(/[^,\n]+/g, '" $& "')],
  [
    "lower-case types and upper-case units",
    JSIS.replace("T,VPM,VPA,F,IPM,IPA", "t,vpm,vpa,f,ipm,ipa").replace("kV,deg", "KV,DEG"),
  ],
  ["a separator at the end of each row", JSIS.replaceAll("\n", ",\n")],
  ["no final newline", JSIS.trimEnd()],
])("a file with %s reads like the clean one", async (_, content) => {
  expect(await read(content)).toEqual(await read(JSIS));
});

test.each([
  ["", /line 1: the file is empty/],
  ["t,a\n", /line 1: no row of numbers/],
  ["a,b\n1,2\n3,4\n", /--rate/],
  ["t,a\n0,1\n\n0.1,oops\n0.2,3\n", /line 4, column 2 \(a\): "oops" is not a number/],
  ["t,a,b\n0,1,2\n0.1,2\n0.2,3,4\n", /line 3: 2 cells, but the header has 3/],
  ["t,a\n0,1\n0.1,2,5\n0.2,3\n", /line 3: 3 cells/],
  ['t,a\n0,1\n0.1,"1,234"\n', /line 3.*could be a decimal or a thousand/],
  ["t,a\n03/04/2024 10:00:00,1\n03/04/2024 10:00:01,1\n", /line 2.*day or its month first; add --dates/],
  ["t,a\n0,1\nnoon,2\n0.2,3\n", /line 3, column 1 \(t\): "noon" is not a time/],
  ["t,VoltageMag,VoltageAng\n0,1,0.5\n0.1,1,0.6\n", /line 2, column 3.*degrees or radians; add --angles/],
  ["t,PMU,a\n0,1,5\n0,2,6\n0.1,1,5\n0.1,2,6\n", /line 3, column 2 \(PMU\).*another device/],
  ["t;a;b\n0,0;1,5;200.274\n0,1;2,5;200.281\n", /line 2, column 3.*decimal or a thousand/],
  ['t,a\n0,1\n0.1,"2\n0.2,3\n', /line 3: a quote is never closed/],
  ["t,a\n0,1\n0,2\n", /does not advance/],
  ["t,a\n0,1\n4,2\n", /rate is 0.25 samples a second; it must be 0.5/],
  [JSIS.replace("kV", "MW"), /column 2 \(B7.V.MAG\): "MW" is not a known unit/],
  [Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 0, 8, 0]), /not CSV text/],
])("%j is refused with its line and cause", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("a line without end is refused", async () => {
  await expect(read(`t,a\n0,1\n${",".repeat(4 << 20)}`)).rejects.toThrow(/line 3: it is over 524288 characters/);
});

test("a file cut in mid-row gives what it holds, with a warning", async () => {
  const { rows, warnings } = await read(JSIS.slice(0, -12));
  expect(rows).toHaveLength(2);
  expect(warnings).toEqual([expect.stringMatching(/line 7: the file ends in the middle/)]);
});

test("--rate times a file that has no time column", async () => {
  expect((await read("a\n5\n6\n", { rate: 50 })).rows).toEqual([
    [0, 5],
    [0.02, 6],
  ]);
});

test("a mangled file is read or refused as input, and never crashes the reader", async () => {
  const path = scratchFile("data.csv", "");
  const edit = fc.tuple(
    fc.nat(JSIS.length),
    fc.nat(9),
    fc.constantFrom("", ",", "\n", '"', ";", "e9", "-", "x", "\0", "T"),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { maxLength: 4 }), async (edits) => {
      writeFileSync(
        path,
        edits.reduce((text, [at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut), JSIS),
      );
      const outcome = await readPath(path).catch((error) => error);
      expect(outcome instanceof InputError || Array.isArray(outcome.rows), String(outcome.stack)).toBe(true);
    }),
    { numRuns: 500 },
  );
});

test("dates are read as JavaScript writes them, in any zone", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e12 }), (ms) => {
      expect(parseDateTime(new Date(ms).toISOString())).toBeCloseTo(ms / 1000, 5);
      expect(parseDateTime(new Date(ms).toISOString().replace("Z", "-05:30"))).toBeCloseTo(ms / 1000 + 19_800, 5);
    }),
  );
  expect(parseDateTime("2023-02-30 00:00:00")).toBeNull();
});

test.each([10, 12, 25, 30, 50, 60, 120, 200, 240])("%i a second is found from rounded stamps with gaps", (rateHz) => {
  const times = Array.from({ length: 1000 }, (_, index) => Number((index / rateHz).toFixed(3)));
  expect(timingOf(times.filter((_, index) => index % 97 !== 5)).rateHz).toBe(rateHz);
});

test("a legacy code page gives the same numbers, and a warning about names", async () => {
  const { rows, warnings } = await read(Buffer.from(JSIS, "latin1"));
  expect(rows).toEqual((await read(JSIS)).rows);
  expect(warnings).toEqual([expect.stringMatching(/not UTF-8/)]);
});

test("a gzip file that is cut short gives what it holds, with a warning", async () => {
  const packed = gzipSync(table("t,a", (index) => `${index / 10},${Math.sin(index)}`, 20_000));
  const { rows, warnings } = await read(packed.subarray(0, packed.length >> 1));
  expect(rows.length).toBeGreaterThan(5000);
  expect(warnings[0]).toMatch(/gzip data is cut short/);
});

const NOON = Date.UTC(2024, 4, 31, 12) / 1000;

test.each([
  ["time,a", (s) => `${NOON + s},1`, NOON],
  ["time,a", (s) => `${(NOON + s) * 1000},1`, NOON],
  ["time,a", (s) => `${BigInt(NOON * 10 + s * 10) * 10n ** 8n},1`, NOON],
  ["time,a", (s) => `${BigInt(NOON * 10 + s * 10) * 10n ** 6n + 621_355_968n * 10n ** 9n},1`, NOON],
  ["time,a", (s) => `${(NOON + s) / 86_400 + 25_569},1`, NOON],
  ["time (ms),a", (s) => `${s * 1000},1`, 0],
  ["Zeit [s];a", (s) => `${s.toFixed(1).replace(".", ",")};1`, 0],
  ["when,a", (s) => `2024-05-31T14:00:0${s.toFixed(3)}+02:00,1`, NOON],
  ["when,a", (s) => `5/31/2024 12:00:0${s.toFixed(3)} PM,1`, NOON],
  ["when,a", (s) => `31-May-24 12:00:0${s.toFixed(3)},1`, NOON],
  ["a,date,time", (s) => `1,31.05.2024,12:00:0${s.toFixed(3)}`, NOON],
  ["date time a", (s) => `2024-05-31  12:00:0${s.toFixed(3)}   1`, NOON],
  ["'time stamp' a", (s) => `2024-05-31 12:00:0${s.toFixed(3)} 1`, NOON],
  ["# t a", (s) => `${s.toExponential(3)} 1`, 0],
  ["time,a", (s) => `${s < 1 ? "23:59:59" : "00:00:00"}${(s % 1).toFixed(1).slice(1)},1`, 86_399],
  ["time,a", (s) => `59:5${s.toFixed(1)},1`, 3590],
])("time is read under the header %j (%#)", async (header, rowAt, start) => {
  const { rateHz, rows, names } = await read(table(header, (index) => rowAt(index / 10), 20));
  expect([rateHz, names]).toEqual([10, ["signal a at "]]);
  expect(rows.map(([time]) => time - start)).toEqual(rows.map((_, index) => expect.closeTo(index / 10, 4)));
});

test.each([
  [30, 0, Math.floor],
  [30, 1, Math.round],
  [60, 2, Math.round],
  [120, 2, Math.floor],
])("%i rows a second under stamps with %i decimals are spaced evenly", async (rateHz, decimals, round) => {
  const stampOf = (index) => (round(((index + 7) / rateHz) * 10 ** decimals + 1e-9) / 10 ** decimals).toFixed(decimals);
  const result = await read(table("t,a", (index) => `${stampOf(index)},${Math.sin(index)}`, 900));
  expect(result.rateHz).toBe(rateHz);
  expect(result.rows.map(([time]) => Math.round((time - result.rows[0][0]) * rateHz))).toEqual([...result.rows.keys()]);
});

test("rows that are saved twice do not double the rate", async () => {
  expect((await read(table("t,a", (index) => `${(index >> 1) / 10},${Math.sin(index >> 1)}`))).rateHz).toBe(10);
});

test("uneven rows are interpolated, angles the short way round", async () => {
  const timeOf = (index) => 0.02 * index + 0.009 * Math.sin(index ** 2);
  const { rows } = await read(
    table("t,a,b (deg)", (index) => `${timeOf(index)},${3 * timeOf(index)},${((200 * timeOf(index)) % 360) - 180}`),
  );
  expect(rows.length).toBeGreaterThan(250);
  for (const [time, ramp, angleRad] of rows) {
    expect(ramp).toBeCloseTo(3 * time, 6);
    expect(Math.cos(angleRad - ((200 * time - 180) * Math.PI) / 180)).toBeCloseTo(1, 6);
  }
});

test.each([
  [180, "x"],
  [Math.PI, "x"],
  [180, "Bus angle"],
  [Math.PI, "Bus angle"],
])("an angle that wraps at %f is known under the name %j", async (halfTurn, name) => {
  const { names, rows } = await read(
    table(`t,${name}`, (index) => `${index / 10},${(((index / 50) % 2) - 1) * halfTurn}`),
  );
  expect(names).toEqual([`angle ${name} at `]);
  expect(rows[25][1]).toBeCloseTo(-Math.PI / 2, 9);
});

test("counters and status words are not analysed, whatever they are called, and other columns are", async () => {
  const { names } = await read(
    table(
      "t,n,frame,word,Flags,P [MW],whatever",
      (index) => `${index / 30},${index},${index % 30},0x0${index % 2},${index % 3},${index ** 0.5},${Math.sin(index)}`,
    ),
  );
  expect(names).toEqual(["signal P at ", "signal whatever at "]);
});

test("two header rows give one name, with its unit", async () => {
  const { names } = await read(
    table(
      'Results,G1,G2,G1\n"b:tnow in s","s:phi in rad","s:phi in rad","s:speed in p.u."',
      (index) => `${index / 10},0.1,0.2,1`,
    ),
  );
  expect(names.map((name) => name.replace(/ at .*/, ""))).toEqual([
    "angle G1 s:phi",
    "angle G2 s:phi",
    "signal G1 s:speed",
  ]);
});

test("any numbers survive any dialect", async () => {
  const path = scratchFile("data.txt", "");
  const numbers = fc.array(fc.tuple(fc.double({ min: -1e9, max: 1e9, noNaN: true }), fc.integer()), {
    minLength: 3,
    maxLength: 30,
  });
  const dialect = fc.constantFrom(
    [",", "."],
    [";", ","],
    [";", "."],
    ["\t", ","],
    ["\t", "."],
    ["  ", "."],
    [" ", ","],
    ["|", "."],
  );
  await fc.assert(
    fc.asyncProperty(
      numbers,
      dialect,
      fc.constantFrom("\n", "\r\n"),
      fc.constantFrom("utf8", "utf16le"),
      async (values, [separator, mark], newline, encoding) => {
        const lines = values.map((row, index) =>
          [(index / 10).toFixed(1), ...row].map((value) => `${value}`.replace(".", mark)).join(separator),
        );
        writeFileSync(path, `\ufeff${[["t", "a(MW)", "b(MW)"].join(separator), ...lines].join(newline)}`, encoding);
        const outcome = await readPath(path).catch((error) => error);
        // A lone 1.234 among decimal commas, or the reverse, is refused rather than guessed.
        if (outcome instanceof Error) expect(outcome.message).toMatch(/decimal or a thousand/);
        else
          expect(outcome.rows.map(([, ...row]) => row.map((value) => value + 0))).toEqual(
            values.map((row) => row.map((value) => value + 0)),
          );
      },
    ),
    { numRuns: 300 },
  );
});

test.each([
  ["SOC,FRACSEC,a", (second, share) => `${NOON + second},${Math.round(share * 1e6)}`],
  ["SOC,FRACSEC,a", (second, share) => `${NOON + second},${Math.round(share * 16_777_215)}`],
  ["Date,Time,ms,a", (second, share) => `31.05.2024,12:00:0${second},${Math.round(share * 1e3)}`],
])("the fraction column of %s is part of the time (%#)", async (header, stampOf) => {
  const kept = [...Array(270).keys()].filter((index) => index % 14 !== 3);
  const { rateHz, names, rows } = await read(
    `${header}\n${kept.map((index) => `${stampOf(Math.floor(index / 30), (index % 30) / 30)},${Math.sin(index)}\n`).join("")}`,
  );
  expect([rateHz, names]).toEqual([30, ["signal a at "]]);
  expect(rows.map(([time]) => Math.round((time - NOON) * 30))).toEqual(kept);
});

test("stamps that a spreadsheet cut to minutes still give the rate", async () => {
  expect(
    (
      await read(
        table("time,a", (index) => `5/31/2024 12:0${Math.floor((index + 500) / 1800)},${Math.sin(index)}`, 7000),
      )
    ).rateHz,
  ).toBe(30);
});

test("openPDC's tags, real and imaginary parts, and units at the end of a name are understood", async () => {
  const header = "t,SHELBY-PM1:V,SHELBY-PA1:VH,SHELBY-PM2:I,SHELBY-PA2:IH,V2_re,V2_im,Line1 MW";
  const { layout, blocks } = await openRecording(
    scratchFile(
      "data.csv",
      table(header, (index) => `${index / 10},132800,40,300,20,3000,4000,1.5`),
    ),
  );
  expect(layout.measurements.map(({ kind, unit }) => `${kind} ${unit}`)).toEqual([
    "voltage V",
    "current A",
    "voltage V",
    "signal MW",
  ]);
  for await (const [{ values }] of blocks) expect([values[4], values[5]]).toEqual([5000, expect.closeTo(0.9273, 4)]);
});
