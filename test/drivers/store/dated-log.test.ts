import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { appendDated, lastDated, readDated } from "../../../drivers/store/dated-log";
import { encodeRecord } from "../../../drivers/store/log-record";
import { scratchFolder } from "../../support/files";

const ALL = { from: -Infinity, to: Infinity };
const entry = (from, preface = "names") => ({
  from,
  to: from + 10,
  payload: Buffer.alloc(100, from),
  preface: Buffer.from(preface),
});
const sizeOf = (folder) => readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);

async function read(folder, span = ALL, warn = expect.unreachable) {
  const entries = [];
  for await (const each of readDated(folder, span, warn)) entries.push(each);
  return entries;
}

test("the quota removes what was written first, whatever the times say, and every file keeps its preface", async () => {
  const folder = join(scratchFolder(), "log");
  const written = Array.from({ length: 60 }, (_, at) =>
    entry(at === 50 ? 4e9 : at === 55 ? 0 : 1000 + 10 * at, at < 45 ? "old" : "new"),
  );
  for (const each of written) {
    await appendDated(folder, [each], 5000);
    expect(sizeOf(folder)).toBeLessThanOrEqual(5000);
  }
  const kept = await read(folder);
  expect(kept.length).toBeGreaterThan(25);
  expect(kept).toEqual(written.slice(-kept.length));
  expect((await read(folder, { from: 1495, to: 1520 })).map(({ from }) => from)).toEqual([1490, 1510]);
  expect((await lastDated(folder)).from).toBe(1590);
});

test("wherever a write is cut short, the whole entries stay and the next write follows them", async () => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 319 }), async (lostBytes) => {
      const folder = scratchFolder();
      await appendDated(folder, [entry(1), entry(2)], 1e6);
      truncateSync(join(folder, readdirSync(folder)[0]), sizeOf(folder) - lostBytes);
      await appendDated(folder, [entry(3)], 1e6);
      expect(await read(folder)).toEqual(lostBytes <= 138 ? [entry(1), entry(3)] : [entry(3)]);
    }),
    { numRuns: 20 },
  );
});

test("a file of a later release, or a folder in a file's place, is left alone and reported", async () => {
  const folder = scratchFolder();
  const later = encodeRecord({ kind: "entry", seq: 0, payload: Buffer.alloc(20) });
  later[2] = 2;
  later.writeUInt32BE(crc32(later.subarray(0, 14)), 14);
  mkdirSync(join(folder, "000000000001.log"));
  writeFileSync(join(folder, "000000000002.log"), later);
  await appendDated(folder, [entry(1)], 1e6);
  const warnings = [];
  expect(await read(folder, ALL, (warning) => warnings.push(warning))).toEqual([entry(1)]);
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining("from a later release, or is not a log")));
  expect(readFileSync(join(folder, "000000000002.log"))).toEqual(later);
});
