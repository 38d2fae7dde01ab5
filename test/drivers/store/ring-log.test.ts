import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { encodeRecord } from "../../../drivers/store/log-record";
import { RingLog } from "../../../drivers/store/ring-log";
import { Spool } from "../../../drivers/store/spool";
import { quickDisk } from "../../support/disks";
import { scratchFolder } from "../../support/files";

const MAX_BYTES = 3200;
const open = (folder, warn = expect.unreachable) =>
  new RingLog({ disk: quickDisk(), folder, maxBytes: MAX_BYTES, holds: "past", warn });
const add = (log, ...texts) => log.append(texts.map((text) => Buffer.from(text)));
const bytesIn = (folder) => readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
/** Each takes 100 bytes on disk. */
const numbered = (count) => Array.from({ length: count }, (_, at) => `${at}`.padEnd(78));

async function payloadsOf(files) {
  const payloads = [];
  for await (const file of files) payloads.push(...file);
  return payloads.reverse();
}

const textsIn = async (log) => (await payloadsOf(log.newestFirst())).map(String);

test("through any run of appends and restarts it gives back the newest entries byte for byte, within its bound", () => {
  const batch = fc.array(fc.uint8Array({ minLength: 100, maxLength: 200 }), { minLength: 1, maxLength: 30 });
  return fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(batch, fc.boolean()), { minLength: 5 }), async (turns) => {
      const folder = scratchFolder();
      let log = open(folder);
      const all = [];
      for (const [payloads, restarts] of turns) {
        all.push(...payloads.map((bytes) => Buffer.from(bytes)));
        await log.append(all.slice(-payloads.length));
        if (restarts) log = open(folder);
        const kept = await payloadsOf(log.newestFirst());
        expect(kept).toEqual(all.slice(-kept.length));
        expect(kept.length).toBeGreaterThanOrEqual(Math.min(all.length, 12));
        expect(bytesIn(folder)).toBeLessThanOrEqual(MAX_BYTES);
      }
    }),
    { numRuns: 20 },
  );
});

test("it opens a spool's files, without what was released or repeated, and a spool opens its files", async () => {
  const folder = scratchFolder();
  const entry = (seq) => encodeRecord({ kind: "entry", seq, payload: Buffer.from(`event ${seq}`) });
  const released = encodeRecord({ kind: "released", seq: 1, payload: Buffer.alloc(0) });
  writeFileSync(join(folder, "000000000001.log"), Buffer.concat([1, 2, 3].map(entry)));
  writeFileSync(join(folder, "000000000003.log"), Buffer.concat([entry(3), entry(4), released]));
  const log = open(folder);
  await add(log, "event 5");
  const expected = ["event 2", "event 3", "event 4", "event 5"];
  expect(await textsIn(log)).toEqual(expected);
  const spool = await Spool.open({
    disk: quickDisk(),
    lane: "events",
    folder,
    maxBytes: MAX_BYTES,
    holds: "past",
    warn: expect.unreachable,
  });
  expect(spool.waiting.map(({ payload }) => String(payload))).toEqual(expected);
});

test("without a disk it keeps the newest entries in memory, says so once, and catches up", async () => {
  const blocked = join(scratchFolder(), "state");
  writeFileSync(blocked, "");
  const warn = vi.fn();
  const log = open(join(blocked, "journal"), warn);
  const texts = numbered(50);
  for (const text of texts.slice(0, -1)) await add(log, text);
  expect(await textsIn(log)).toEqual(texts.slice(-33, -1));
  expect(warn.mock.calls).toEqual([[expect.stringContaining("wait in memory")]]);
  rmSync(blocked);
  await add(log, texts.at(-1));
  expect(warn).toHaveBeenLastCalledWith(expect.stringContaining("can be written again"));
  expect(await textsIn(open(join(blocked, "journal")))).toEqual(texts.slice(-32));
});

test("it carries on when its folder is removed", async () => {
  const folder = scratchFolder();
  const log = open(folder);
  await add(log, ...numbered(5));
  rmSync(folder, { recursive: true });
  await add(log, "next");
  expect([await textsIn(log), await textsIn(open(folder))]).toEqual([["next"], ["next"]]);
});

test("entries that are appended during a reading are not given, and those that make room are passed over", async () => {
  const log = open(scratchFolder());
  const texts = numbered(41);
  await add(log, ...texts.slice(0, 31));
  const files = log.newestFirst();
  await files.next();
  await add(log, ...texts.slice(31));
  expect((await payloadsOf(files)).map(String)).toEqual(texts.slice(10, 31));
});
