import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { openCounterStore } from "../../../drivers/store/counters";
import { Disk } from "../../../drivers/store/disk";
import { scratchFile, scratchFolder } from "../../support/files";

const NONE = { lastEventSeq: 0, lastAlarmId: 0 };
const USED = { lastEventSeq: 9, lastAlarmId: 4 };

async function open(stateDir, options = {}) {
  const usual = { disk: new Disk(), hostTime: 1000, bootId: "first", elsewhere: NONE, warn: expect.unreachable };
  const store = await openCounterStore({ ...usual, stateDir, after: async () => {}, ...options });
  await Promise.all([store.note(store.initial), store.save(store.initial)]);
  return store;
}

test("counters survive a restart", async () => {
  const folder = join(scratchFolder(), "new", "folder");
  await (await open(folder)).save(USED);
  expect((await open(folder)).initial).toEqual(USED);
});

test("numbers that were only noted survive the process, and leap after a power cut, which loses the note", async () => {
  const folder = scratchFolder();
  await (await open(folder)).note(USED);
  const second = await open(folder);
  expect(second.initial).toEqual(USED);
  await second.note({ lastEventSeq: 60, lastAlarmId: 20 });
  rmSync(join(folder, "issued.json"));
  const warn = vi.fn();
  expect((await open(folder, { bootId: "second", warn })).initial).toEqual({ lastEventSeq: 1009, lastAlarmId: 104 });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("leap"));
});

test("numbers do not leap when the machine restarts in good order", async () => {
  const folder = scratchFolder();
  await (await open(folder)).saveLast(USED);
  expect((await open(folder, { bootId: "second" })).initial).toEqual(USED);
});

test("the run rises with a clock that has gone back, and with a disk that was lost", async () => {
  const folder = scratchFolder();
  const runs = [
    await open(folder),
    await open(folder, { hostTime: 5 }),
    await open(scratchFolder(), { hostTime: 1060 }),
  ];
  expect(runs.map(({ run }) => run)).toEqual([1000, 1001, 1060]);
});

test("format version 1 opens", async () => {
  const folder = dirname(scratchFile("counters.json", '{"v":1,"lastEventSeq":31,"lastAlarmId":12}\n'));
  expect((await open(folder)).initial).toEqual({ lastEventSeq: 31, lastAlarmId: 12 });
});

test("a file that cannot be understood is kept aside, with a warning", async () => {
  const path = scratchFile("counters.json", '{"v":2}');
  const warn = vi.fn();
  expect((await open(dirname(path), { warn })).initial.lastEventSeq).toBe(0);
  expect(readFileSync(`${path}.unreadable`, "utf8")).toBe('{"v":2}');
  expect(warn).toHaveBeenCalledOnce();
});

test("a folder that cannot be written is reported once, and nothing throws", async () => {
  const blocked = join(scratchFolder(), "file");
  writeFileSync(blocked, "");
  const warn = vi.fn();
  const store = await open(join(blocked, "state"), { warn });
  await store.save(USED);
  expect(warn).toHaveBeenCalledOnce();
  expect(store.problem()).toMatch(/ENOTDIR/);
});
