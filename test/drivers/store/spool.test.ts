import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { encodeRecord, scanRecords } from "../../../drivers/store/log-record";
import { Spool } from "../../../drivers/store/spool";
import { quickDisk } from "../../support/disks";
import { scratchFolder } from "../../support/files";

const FIRST = "000000000001.log";
const open = (folder, warn = () => {}, maxBytes = 1e6) =>
  Spool.open({ disk: quickDisk(), lane: "events", folder, maxBytes, holds: "events", warn });
const add = (spool, payload = `event ${spool.lastSeq + 1}`) => {
  spool.append([{ seq: spool.lastSeq + 1, payload }]);
  return spool.synced();
};
const seqs = (spool) => spool.waiting.map(({ seq }) => seq);
const record = (seq, payload = `event ${seq}`) => encodeRecord({ kind: "entry", seq, payload: Buffer.from(payload) });
const bytesIn = (folder) => readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

test("format version 1 opens", async () => {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, FIRST),
    Buffer.from(
      "f5c10100000000000007000000023bfed7677b7d5cbcbe86f5c1010000000000000800000002b9ae40b67b7d08f3b642f5c1010100000000000700000000147e698bb83d9158",
      "hex",
    ),
  );
  expect((await open(folder, expect.unreachable)).waiting).toEqual([{ seq: 8, payload: Buffer.from("{}") }]);
});

test("a log cut at any byte opens with all its whole records, and can be added to", async () => {
  const folder = scratchFolder();
  const path = join(folder, FIRST);
  const spool = await open(folder);
  const ends = [];
  for (const payload of ["one", "", Buffer.from([0xf5, 0xc1, 1, 0]), "x".repeat(60)]) {
    await add(spool, payload);
    ends.push(statSync(path).size);
  }
  const whole = readFileSync(path);
  for (let length = 0; length <= whole.length; length++) {
    writeFileSync(path, whole.subarray(0, length));
    const kept = spool.waiting.slice(0, ends.filter((end) => end <= length).length);
    const cut = await open(folder);
    expect(cut.waiting).toEqual(kept);
    await add(cut, "next");
    expect((await open(folder, expect.unreachable)).waiting).toEqual([
      ...kept,
      { seq: kept.length + 1, payload: Buffer.from("next") },
    ]);
  }
});

test("any flipped bit costs its own record and no other", () => {
  const whole = Buffer.concat([1, 2, 3].map((seq) => record(seq)));
  for (let bit = 0; bit < 8 * whole.length; bit++) {
    const bytes = Buffer.from(whole);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    const hit = 1 + Math.floor((bit >> 3) / record(1).length);
    expect(scanRecords(bytes).records.map(({ seq }) => seq)).toEqual([1, 2, 3].filter((seq) => seq !== hit));
  }
});

test("records are found among any rubbish", () => {
  const rubbish = fc.array(fc.oneof(fc.constant([0xf5, 0xc1]), fc.array(fc.nat(255))));
  fc.assert(
    fc.property(fc.array(fc.tuple(rubbish, fc.uint8Array())), (parts) => {
      const bytes = Buffer.concat(
        parts.flatMap(([junk, payload], at) => [Buffer.from(junk.flat()), record(at, payload)]),
      );
      expect(scanRecords(bytes).records.map(({ payload }) => payload)).toEqual(
        parts.map(([, own]) => Buffer.from(own)),
      );
    }),
  );
});

test("through any run of appends, releases and restarts it is a queue within its bound", async () => {
  const action = fc.oneof(fc.integer({ min: 1, max: 400 }), fc.constantFrom("release", "restart"));
  await fc.assert(
    fc.asyncProperty(fc.array(action, { maxLength: 80, size: "max" }), async (actions) => {
      const folder = scratchFolder();
      let spool = await open(folder, undefined, 3200);
      let lastSeq = 0;
      const model = [];
      for (const next of actions) {
        if (next === "restart") spool = await open(folder, undefined, 3200);
        else if (next === "release") spool.release(model.shift()?.seq ?? 0);
        else {
          model.push({ seq: ++lastSeq, bytes: next + 44 });
          await add(spool, "x".repeat(next));
          while (model.reduce((sum, { bytes }) => sum + bytes, 0) > 2800) model.shift();
        }
        await spool.synced();
        expect([seqs(spool), spool.lastSeq]).toEqual([model.map(({ seq }) => seq), lastSeq]);
        expect(bytesIn(folder)).toBeLessThanOrEqual(3200 + 444);
      }
    }),
    { numRuns: 25 },
  );
});

test("a lowered bound keeps the newest, and counts the rest", async () => {
  const folder = scratchFolder();
  const spool = await open(folder);
  for (let count = 0; count < 20; count++) await add(spool, "x".repeat(96));
  const smaller = await open(folder, undefined, 480);
  expect([seqs(smaller), smaller.dropped]).toEqual([[18, 19, 20], 17]);
});

test("a file from a later release is kept aside", async () => {
  const folder = scratchFolder();
  const bytes = record(1);
  bytes[2] = 2;
  bytes.writeUInt32BE(crc32(bytes.subarray(0, 14)), 14);
  writeFileSync(join(folder, FIRST), bytes);
  const warn = vi.fn();
  await add(await open(folder, warn));
  expect(warn.mock.calls).toEqual([[expect.stringContaining("later release")]]);
  expect(readFileSync(join(folder, `${FIRST}.unreadable`))).toEqual(bytes);
});

test("without a disk it carries on from memory, says so once, and catches up", async () => {
  const blocked = join(scratchFolder(), "state");
  writeFileSync(blocked, "");
  const warn = vi.fn();
  const spool = await open(join(blocked, "events"), warn);
  for (let count = 0; count < 3; count++) await add(spool);
  spool.release(1);
  await spool.synced();
  expect([seqs(spool), spool.problem]).toEqual([[2, 3], expect.stringContaining("ENOTDIR")]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("events wait in memory")]]);
  rmSync(blocked);
  spool.retry();
  await spool.synced();
  expect([seqs(await open(join(blocked, "events"))), spool.problem]).toEqual([[2, 3], null]);
});

test("a folder that is removed under it is written anew", async () => {
  const folder = scratchFolder();
  const spool = await open(folder);
  await add(spool);
  rmSync(folder, { recursive: true });
  await add(spool);
  spool.retry();
  await spool.synced();
  expect([seqs(await open(folder)), spool.problem]).toEqual([[1, 2], null]);
});
