import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDateTime } from "../../../drivers/recordings/cells";
import { openCsv } from "../../../drivers/recordings/csv";
import { rateOf } from "../../../drivers/recordings/sample-rate";
import { InputError } from "../../../drivers/samples/input-error";
import { scratchFile } from "../../support/files";

const JSIS = `Time,B7.V.MAG,B7.V.ANG,B7.F,B7.toB6.MAG,B7.toB6.ANG
T,VPM,VPA,F,IPM,IPA
second,kV,deg,Hz,A,deg
Time,Süd,angle,frequency,current,angle
0.0,127.5,90,50.01,3500,-180
0.1,127.25,45,50.02,,-90
0.2,127,0,50.03,3502,0
`;

async function readPath(path, options = {}) {
  const { layout, blocks, warnings } = await openCsv(path, options);
  const rows = [];
  for await (const block of blocks) rows.push(...block.map(({ time, values }) => [time, ...values]));
  const names = layout.measurements.map(({ name, station, kind }) => `${kind} ${name} at ${station}`);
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
  expect(names).toEqual(["frequency A:1.F at A:1", "voltage A:1.V at A:1", "current A:1 at A:1", "voltage B:2 at B:2"]);
});

test("one header row with dates: phasors are known by name, and counters are left out", async () => {
  const header = "Timestamp,TermID,CurrentMag,CurrentAng,VoltageMag,VoltageAng,Status,Speed (rpm)\n";
  const { names, rows } = await read(
    `${header}2010-10-30 05:25:53.000,1,2,0,3,0,0,9\n2010-10-30 05:25:53.100,1,2,0,3,0,0,9\n`,
  );
  expect(names).toEqual(["current Current at Voltage", "voltage Voltage at Voltage", "signal Speed at "]);
  expect(rows[0]).toEqual([1_288_416_353, 2, 0, 3, 0, 9]);
});

test.each([
  ["a byte-order mark and CRLF", `\ufeff${JSIS.replaceAll("\n", "\r\n")}`],
  ["bare CR", JSIS.replaceAll("\n", "\r")],
  ["UTF-16 with tabs", Buffer.from(`\ufeff${JSIS.replaceAll(",", "\t")}`, "utf16le")],
  ["Windows-1252", Buffer.from(JSIS, "latin1")],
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
  ["0,1\n0.1,2\n", /line 1: no header row/],
  ["a,b\n1,2\n3,4\n", /--rate/],
  ["t,a\n0,1\n\n0.1,oops\n0.2,3\n", /line 4, column 2 \(a\): "oops" is not a number/],
  ["t,a,b\n0,1,2\n0.1,2\n0.2,3,4\n", /line 3: 2 cells, but the header has 3/],
  ["t,a\n0,1\n0.1,2,5\n0.2,3\n", /line 3: 3 cells/],
  ['t,a\n0,1\n0.1,"1,234"\n', /line 3.*not a number/],
  ["t,a\n03/04/2024 10:00:00,1\n03/04/2024 10:00:01,1\n", /line 2.*not a time/],
  ['t,a\n0,1\n0.1,"2\n0.2,3\n', /line 3: a quote is never closed/],
  ["t,a\n0,1\n0,2\n", /never advances/],
  ["t,a\n0,1\n1,2\n", /rate is 1 samples a second; it must be 5/],
  [JSIS.replace("kV", "pu"), /line 3, column 2: "pu" is no known unit/],
  ["t,VoltageMag\n0,1\n0.1,1\n", /column 2 \(VoltageMag\).*no column holds its angle/],
  [Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 8, 0]), /binary file/],
])("%j is refused with its line and cause", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("a line without end is refused", async () => {
  await expect(read(`t,a\n0,1\n${",".repeat(4 << 20)}`)).rejects.toThrow(/over 1048576 characters/);
});

test("a file cut in mid-row gives what it holds, with a warning", async () => {
  const { rows, warnings } = await read(JSIS.slice(0, -12));
  expect(rows).toHaveLength(2);
  expect(warnings).toEqual([expect.stringMatching(/line 7: the file ends in the middle/)]);
});

test("--rate times a file that has no time column", async () => {
  expect((await read("a\n5\n6\n", { rateHz: 50 })).rows).toEqual([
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
      expect(outcome instanceof InputError || outcome.rows.length > 0, String(outcome.stack)).toBe(true);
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
  expect(rateOf(times.filter((_, index) => index % 97 !== 5))).toBe(rateHz);
});
